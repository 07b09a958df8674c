"""M-estimators, with and without a bound on leverage."""
