"""Running kernels as machine code: vector lanes, the compiler and its cache."""
