"""Lower bounds, each with the conditions under which it holds."""
