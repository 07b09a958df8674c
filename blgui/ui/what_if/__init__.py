"""Trying other values for one case, without touching the data."""
