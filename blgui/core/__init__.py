"""The statistics: arrays in, frozen results out. NumPy and SciPy only."""
