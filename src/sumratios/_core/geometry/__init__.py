"""Polygons and envelopes. It knows no LP."""
