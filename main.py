"""Starts the application."""

import sys

from blgui.cli import main

if __name__ == "__main__":
    sys.exit(main())
