"""The layouts of research files, Taillard's instances, and best-known values."""
