"""Plans under random times and stops: their replications, and planning for them."""
