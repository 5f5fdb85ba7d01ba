"""LP engines."""
