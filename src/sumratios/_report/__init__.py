"""Shows a running solve."""
