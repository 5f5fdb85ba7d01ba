"""Ratios in blocks that few rows link, or none."""
