"""The commands. Each parses its flags, calls the library, prints, and returns its exit status."""
