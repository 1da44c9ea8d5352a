"""Mooring lines: their description, their statics by MoorPy, and their dynamics by MoorDyn."""
