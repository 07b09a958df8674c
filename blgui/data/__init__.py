"""The table, its readers and edits, and the way from a model formula to a design matrix."""
