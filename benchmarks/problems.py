"""Seeded regression problems with a known answer: intercept 0, every slope 1, error SD 1."""

from dataclasses import dataclass

import numpy as np

from blgui.arrays import Floats, Mask

DESIGNS = ("normal", "skewed", "factors", "rare-levels")
CONTAMINATIONS = ("vertical", "bad-leverage", "tight-cluster")


@dataclass(frozen=True, eq=False)
class Sample:
    X: Floats
    """n × k, without the constant."""
    y: Floats
    planted: Mask
    """The contaminated cases."""

    def is_recovered_by(self, coefficients: Floats) -> bool:
        """Whether a fit, constant first, is within one error SD of the truth on the sound cases,
        and leaves most of the planted ones over four away."""
        coefficients = np.asarray(coefficients)
        errors = coefficients[0] + self.X[~self.planted] @ (coefficients[1:] - 1)
        residuals = (self.y - coefficients[0] - self.X @ coefficients[1:])[self.planted]
        apart = not len(residuals) or np.median(np.abs(residuals)) > 4
        return bool(apart and np.sqrt(np.mean(errors**2)) < 1)


def predictors(design: str, n: int, k: int, rng: np.random.Generator) -> Floats:
    """n × k of full rank.

    `skewed` is lognormal. In `factors`, half the columns (rounded up) code one factor with equal
    levels. In `rare-levels`, that factor's levels have 2, 1, 3, 2, 1, 3... cases, and the
    reference level has the rest.
    """
    if design not in DESIGNS:
        raise ValueError(f"unknown design {design}")
    X = rng.standard_normal((n, k))
    if design == "skewed":
        return np.exp(X)
    if design != "normal":
        columns = (k + 1) // 2
        levels = np.arange(n) % (columns + 1)
        if design == "rare-levels":
            rare = np.repeat(np.arange(1, columns + 1), np.resize([2, 1, 3], columns))
            levels = np.concatenate([rare, np.zeros(n - len(rare), dtype=int)])
        X[:, k - columns :] = rng.permutation(levels)[:, None] == np.arange(1, columns + 1)
    return X


def clean(n: int, k: int, seed: int, design: str = "normal") -> Sample:
    """Normal errors and no outliers."""
    return contaminated(n, k, 0.0, "vertical", seed, design)


def contaminated(
    n: int, k: int, share: float, kind: str, seed: int, design: str = "normal", shift: float = 10.0
) -> Sample:
    """`share` of the cases, at random rows, replaced by outliers of one kind.

    `vertical`: the response is `shift` too high. `bad-leverage`: the first predictor is `shift`
    too high. `tight-cluster`: the cases lie within about 0.1 of one point, whose first predictor
    is `shift` / 2 and whose response is `shift` × 1.5 above the plane.
    """
    if kind not in CONTAMINATIONS:
        raise ValueError(f"unknown contamination {kind}")
    rng = np.random.default_rng([seed, n, k])
    X = predictors(design, n, k, rng)
    y = X.sum(axis=1) + rng.standard_normal(n)
    count = round(share * n)
    planted = np.zeros(n, dtype=bool)
    planted[rng.choice(n, count, replace=False)] = True
    if kind == "vertical":
        y[planted] += shift
    elif kind == "bad-leverage":
        X[planted, 0] += shift
    else:
        numeric = k if design in ("normal", "skewed") else k // 2
        X[planted, :numeric] = 0.1 * rng.standard_normal((count, numeric))
        X[planted, 0] += shift / 2
        y[planted] = X[planted].sum(axis=1) + 1.5 * shift + 0.1 * rng.standard_normal(count)
    return Sample(X, y, planted)
