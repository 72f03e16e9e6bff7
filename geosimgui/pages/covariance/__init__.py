"""The pages of the covariance check."""
