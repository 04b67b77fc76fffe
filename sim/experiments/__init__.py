"""Many runs at once: what-if studies, benchmarks and tests of claims."""
