"""The SimPy model of a line, and what is read from its event log. It knows nothing of the solver."""
