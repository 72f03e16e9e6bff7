"""Transforms between a variable's own units and Gaussian values, one file each."""
