"""Methods whose first variable is a facies."""
