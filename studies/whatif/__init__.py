"""Changed lines beside a baseline: variants, sweeps and suggestions."""
