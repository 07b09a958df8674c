"""The window, its panes and the worker thread."""
