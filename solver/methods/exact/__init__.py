"""Methods that can prove a schedule optimal."""
