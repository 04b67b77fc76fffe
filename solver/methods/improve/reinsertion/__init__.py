"""Iterated greedy for any line, with any number of orders."""
