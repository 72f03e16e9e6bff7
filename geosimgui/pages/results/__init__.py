"""The pages of the Results step."""
