"""One report structure, and a writer for each format."""
