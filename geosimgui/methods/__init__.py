"""Simulation methods, one file each."""
