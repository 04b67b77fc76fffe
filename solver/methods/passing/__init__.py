"""Iterated greedy for a plain matrix with free rolling converters, in which neighbours may pass each other."""
