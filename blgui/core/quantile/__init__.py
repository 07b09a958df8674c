"""Regression quantiles."""
