"""How a study's maps look, on every page and in the report."""
