"""An R script that repeats an analysis with standard packages."""
