"""The pages of the Method step."""
