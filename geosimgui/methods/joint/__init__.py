"""Methods that draw several variables together."""
