"""A run's report as a file."""
