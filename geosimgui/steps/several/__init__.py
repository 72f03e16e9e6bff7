"""The steps that take several variables at once."""
