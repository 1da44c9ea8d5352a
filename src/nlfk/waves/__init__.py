"""Incident waves and the sea states of a site."""
