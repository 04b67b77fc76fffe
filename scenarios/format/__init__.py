"""The scenario's file format: its keys, their checks and changes, and the way to the model and back."""
