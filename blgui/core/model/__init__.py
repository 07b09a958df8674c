"""What every estimator takes and gives: the problem, its basis and the fit."""
