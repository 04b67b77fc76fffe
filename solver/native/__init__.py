"""Running kernels as machine code: vectors, the compiler and its cache."""
