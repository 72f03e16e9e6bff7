"""Kriging, with all samples or the nearest."""
