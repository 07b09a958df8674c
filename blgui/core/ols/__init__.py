"""Least squares, and what leaving cases out does to it."""
