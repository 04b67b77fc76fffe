"""The search for a plan that does well over many samples of the times."""
