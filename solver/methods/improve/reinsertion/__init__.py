"""Iterated greedy for lines with one machine a stage, with any number of orders."""
