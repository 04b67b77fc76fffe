"""What results say, in sentences and cells that all views share."""
