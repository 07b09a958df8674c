"""The one drawing of each plot, for the screen and for reports."""
