"""Bounds and proofs from CP-SAT, on a model that leaves some rules out."""
