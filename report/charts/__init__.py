"""Matplotlib figures, shared by picture files, the HTML page and notebooks."""
