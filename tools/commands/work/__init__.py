"""What each sub-command does once its arguments are read."""
