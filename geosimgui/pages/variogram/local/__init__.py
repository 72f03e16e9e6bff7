"""Local directions: their page, its settings and its strokes."""
