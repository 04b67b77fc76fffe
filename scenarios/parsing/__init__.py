"""Numbers, dates and shifts, as people type them."""
