"""Ratios recognised in other modelling languages."""
