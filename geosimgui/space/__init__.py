"""Grids, domains, and how samples lie in them."""
