"""What has happened before `now`, and the ordinary line that is left to plan."""
