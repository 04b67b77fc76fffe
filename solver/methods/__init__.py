"""The ways to find a schedule or a proof. `search/table.py` says which lines each of them serves."""
