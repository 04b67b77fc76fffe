"""What chance does to a run: random times, breakdowns and outages."""
