"""Hull geometry, in the rest position."""
