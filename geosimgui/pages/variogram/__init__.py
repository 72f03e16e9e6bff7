"""The pages of the Variogram step."""
