"""Few ratios over a large LP or a MIP."""
