"""Annealing for the makespan with named machines: a job goes to a new place together with its best machines."""
