"""The panes that say what was found, in words and tables."""
