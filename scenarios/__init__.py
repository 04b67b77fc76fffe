"""What a line is: the data model, its readers and writers, examples and benchmarks."""
