"""The page of oil in place."""
