"""Gridded values."""
