"""What is worked out from realizations: checks, cross-validation and summaries."""
