"""The relaxations that the search can run."""
