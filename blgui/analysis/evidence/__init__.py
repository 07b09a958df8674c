"""The facts behind the findings, as records."""
