"""A reader for each solver's files."""
