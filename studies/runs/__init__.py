"""One plan: optimized, simulated, held against the formula, and made again in the middle of things."""
