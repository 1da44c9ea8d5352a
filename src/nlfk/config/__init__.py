"""The schema of study and device files."""
