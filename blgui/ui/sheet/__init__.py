"""The spreadsheet pane."""
