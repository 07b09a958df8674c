"""Running a request."""
