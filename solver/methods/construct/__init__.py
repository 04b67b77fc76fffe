"""Methods that build a schedule from nothing."""
