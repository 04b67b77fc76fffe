"""Simulated annealing over whole plans: every stage's order, and every named machine."""
