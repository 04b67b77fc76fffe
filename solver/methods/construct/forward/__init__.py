"""Beam search that builds orders from the front."""
