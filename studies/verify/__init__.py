"""Tests the paper's claims and users' formulas on random lines."""
