"""What the SimPy model is made of."""
