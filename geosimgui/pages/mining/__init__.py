"""The pages of a resource estimate."""
