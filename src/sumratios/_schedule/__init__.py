"""The methods' turns."""
