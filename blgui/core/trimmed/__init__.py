"""Least trimmed squares and its kin."""
