"""Covariance models, experimental variograms and fits."""
