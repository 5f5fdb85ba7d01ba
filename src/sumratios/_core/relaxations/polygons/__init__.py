"""One polygon per ratio, and its convex envelope."""
