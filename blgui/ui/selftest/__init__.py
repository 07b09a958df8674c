"""The check that an installed copy works, by driving its window."""
