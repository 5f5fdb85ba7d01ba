"""Bounds, propagation and each ratio's range, for every method."""
