"""Outlines and solids, as GIS, CAD and mining programs write them."""
