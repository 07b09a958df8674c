"""Sentences made from the evidence."""
