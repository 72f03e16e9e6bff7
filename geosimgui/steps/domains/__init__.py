"""From the keys of a domain to its cells and samples."""
