"""The docked plots."""
