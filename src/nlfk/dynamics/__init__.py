"""Devices and their motion, in time and in frequency."""
