"""Bounded Leverage: find the cases that drive a regression."""
