"""The widgets that draw figures."""
