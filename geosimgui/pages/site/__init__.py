"""Results for a site or a field: its zones, and where to sample next."""
