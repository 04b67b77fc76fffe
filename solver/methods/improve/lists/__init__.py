"""Annealing over lists of steps, for lines whose jobs share ovens or resources, or belong together."""
