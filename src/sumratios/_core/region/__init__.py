"""Optimises linear functions over the region, and proves bounds. The only callers of HiGHS."""
