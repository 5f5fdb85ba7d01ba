"""Cheap nodes, for problems with integers."""
