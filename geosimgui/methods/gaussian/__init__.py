"""Methods that draw each variable on its own."""
