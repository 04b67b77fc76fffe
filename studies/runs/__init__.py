"""One plan: optimized, simulated, checked against the formula, and made again in the middle of things."""
