"""Where the excluded cases would stand, so that plots of statistics can still draw them."""

from dataclasses import replace

import numpy as np

from blgui.analysis.results.results import Results
from blgui.arrays import Floats
from blgui.core.model.families import Need

_WILD = 1e25


def within_reach(results: Results) -> Results:
    """With wild excluded values drawn in. They stay far off any scale, but no longer overflow."""
    excluded, problem = results.excluded, results.problem

    def drawn_in(values: Floats, used: Floats) -> Floats:
        if np.abs(values).max(initial=0) <= _WILD:
            return values
        limit = _WILD * np.clip(np.abs(used).max(axis=0), 1, 1e250)
        return np.asarray(np.clip(values, -limit, limit))

    tamed = replace(
        excluded,
        X=drawn_in(excluded.X, problem.X),
        y=drawn_in(excluded.y, problem.y),
        predictors=drawn_in(excluded.predictors, problem.predictors),
        root_weights=np.minimum(excluded.root_weights, _WILD),
    )
    return replace(results, excluded=tamed)


def excluded_rows(results: Results) -> Floats:
    """Their rows of the design; with absorbed effects, less the means of their groups."""
    excluded, problem = results.excluded, results.problem
    if problem.absorbed is None or not len(excluded.cases):
        return excluded.X
    within = problem.basis.within
    assert within is not None
    means = within.means(problem.X)
    return np.asarray(excluded.X - means[excluded.groups])


def excluded_statistics(results: Results) -> dict[str, Floats]:
    """By statistic, for those that can be had without a refit."""
    excluded, fit = results.excluded, results.baseline
    if not len(excluded.cases):
        return {}
    found = {"fitted": excluded.fitted(fit), "residual": excluded.residuals(fit)}
    if Need.LINEAR in results.problem.meets:
        found |= _if_back(results)
    if (mcd := results.mcd) is not None and mcd.location.shape == excluded.predictors.shape[1:]:
        found["robust_distance"] = distances(excluded.predictors, mcd.location, mcd.covariance)
    return found


def _if_back(results: Results) -> dict[str, Floats]:
    """What each case would have in a linear model, if it alone came back."""
    excluded, problem, fit = results.excluded, results.problem, results.baseline
    residuals = excluded.residuals(fit)
    odds = np.square(excluded_rows(results) @ problem.basis.transform).sum(axis=1)
    if (groups := problem.absorbed) is not None:
        odds += 1 / np.bincount(groups.codes, problem.weights)[excluded.groups]
    odds *= excluded.root_weights**2
    found = {"leverage": odds / (1 + odds)}
    if fit.scale > 0:
        deleted = excluded.root_weights * residuals / (fit.scale * np.sqrt(1 + odds))
        spare = problem.df_residual
        studentized = deleted * np.sqrt((spare + 1) / (spare + deleted**2))
        found |= {
            "studentized_deleted": deleted,
            "studentized": studentized,
            "cooks_d": studentized**2 * odds / problem.rank,
            "dffits": deleted * np.sqrt(odds),
        }
    if results.resistant is not None and (robust := results.resistant.fit).scale > 0:
        found["robust_residual"] = excluded.root_weights * excluded.residuals(robust) / robust.scale
    return found


def distances(rows: Floats, centre: Floats, covariance: Floats) -> Floats:
    """Mahalanobis distances, worked on the correlations so that units do not decide the rank."""
    spread = np.sqrt(np.diag(covariance))
    spread = np.where(spread > 0, spread, 1.0)
    scores = (rows - centre) / spread
    inverse = np.linalg.pinv(covariance / np.outer(spread, spread), hermitian=True)
    return np.asarray(np.sqrt(np.maximum(((scores @ inverse) * scores).sum(axis=1), 0)))
