"""Models against tank records."""
