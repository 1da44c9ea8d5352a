"""Sweeps, control, validation and annual energy."""
