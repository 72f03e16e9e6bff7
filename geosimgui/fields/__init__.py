"""Gaussian fields: sequential, by FFT and by Cholesky factor."""
