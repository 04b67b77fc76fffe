"""Simulated annealing that tries a job at 16 places at once."""
