"""Conditional geostatistical simulation."""
