"""Incident waves: regular, from spectra and from records."""
