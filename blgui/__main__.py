"""`python -m blgui` is the `blgui` command."""

from blgui.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
