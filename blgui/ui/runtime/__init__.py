"""Threads, garbage collection and stored preferences."""
