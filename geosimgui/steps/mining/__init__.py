"""From drill core and densities to what a resource estimate needs."""
