"""Hot loops. Each runs as plain Python on tiny lines and is compiled by Numba for the rest."""
