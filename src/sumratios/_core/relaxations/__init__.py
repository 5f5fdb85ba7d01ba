"""Ways to bound a node that several methods share."""
