"""The description of a job, and its files."""
