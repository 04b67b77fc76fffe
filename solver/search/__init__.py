"""What all methods share: the budget, the best schedule so far, and the table of which method serves which line."""
