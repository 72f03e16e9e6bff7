"""GSLIB's parameter files."""
