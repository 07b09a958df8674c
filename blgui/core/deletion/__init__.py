"""Influence: what changes when sets of cases are left out."""
