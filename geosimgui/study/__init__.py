"""The recipe, the runner that carries it out, and the folder that keeps both."""
