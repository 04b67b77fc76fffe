"""The long-run figures of an endless line: measured, checked against SimPy, and held against the formulas."""
