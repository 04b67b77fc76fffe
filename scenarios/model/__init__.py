"""The frozen model of a line, in integer ticks, and what is defined on it."""
