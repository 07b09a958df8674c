"""What stands behind `blgui.__all__` and the command line. Import from `blgui` itself."""
