"""Signs and ranges. The rare decisions are made here in Python; the rest is compiled."""
