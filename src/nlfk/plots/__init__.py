"""Figures for the reports and the command line."""
