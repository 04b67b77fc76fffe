"""The search that is right for every combination of features."""
