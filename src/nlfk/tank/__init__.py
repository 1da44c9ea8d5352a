"""Tank records and their analysis."""
