"""Local searches, which go on from the best schedule so far."""
