"""Robust fits with a separate level for each group, and no indicator columns."""
