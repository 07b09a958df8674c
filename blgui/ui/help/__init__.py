"""The offline help: the manual in `resources/help`, with contents and search."""
