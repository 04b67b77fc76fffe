"""The SimPy model: `line.py` puts it together from the parts beside it."""
