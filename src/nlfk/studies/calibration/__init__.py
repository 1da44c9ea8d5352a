"""Device keys fitted to tank records."""
