"""Grids, samples, covariances, variograms and kriging. Imports nothing else from the package."""
