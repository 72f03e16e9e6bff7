"""The files that a recipe names, as tables, drillholes, grids and surfaces."""
