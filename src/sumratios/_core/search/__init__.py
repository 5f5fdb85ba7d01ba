"""The loop, the pool, the incumbent and the `Relaxation` interface."""
