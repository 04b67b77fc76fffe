"""The SimPy model, its event log and metrics, and the comparison with the formula."""
