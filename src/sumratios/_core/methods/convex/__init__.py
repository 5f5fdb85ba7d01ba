"""The interior-point method for convex ratios."""
