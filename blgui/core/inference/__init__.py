"""Standard errors and tests, for any estimator."""
