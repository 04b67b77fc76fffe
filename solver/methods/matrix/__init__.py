"""The best single order of a plain matrix of times: the permutation flow shop."""
