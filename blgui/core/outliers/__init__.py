"""Suspicion: which cases are likely to be wrong."""
