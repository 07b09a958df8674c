"""The product's name and version, for the window, reports, project files and installers."""

__version__ = "0.1.0"
PRODUCT_NAME = "Bounded Leverage"
