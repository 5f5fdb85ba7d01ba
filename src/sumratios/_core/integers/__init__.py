"""What a tree over integers needs. It knows no ratio."""
