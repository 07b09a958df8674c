"""One module for each family of plots, and the parts that they share."""
