"""Panels for a BEM solve, and the two-dimensional panel method."""
