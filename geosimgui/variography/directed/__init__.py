"""Variograms whose axes turn from place to place."""
