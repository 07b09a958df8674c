"""The frozen records that answer a request."""
