"""Carrying a recipe out, here or on a cluster."""
