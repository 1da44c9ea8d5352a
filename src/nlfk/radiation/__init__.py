"""Passive state-space models of the radiation force."""
