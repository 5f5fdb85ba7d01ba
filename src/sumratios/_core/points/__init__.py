"""Heuristics, which only suggest points."""
