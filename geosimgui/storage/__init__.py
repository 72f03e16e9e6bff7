"""Studies and their runs on disk."""
