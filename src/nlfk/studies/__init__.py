"""Grids on Dask: sweeps, control maps, seas, validation and the papers."""
