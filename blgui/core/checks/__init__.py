"""Signs that the model, rather than a few cases, is at fault."""
