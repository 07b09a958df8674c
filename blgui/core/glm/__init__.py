"""Logistic and count models."""
