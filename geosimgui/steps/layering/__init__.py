"""Layering: from a top and a base to the layers, and to the samples in them."""
