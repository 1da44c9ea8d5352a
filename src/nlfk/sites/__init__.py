"""Wave climates, from scatter tables and records."""
