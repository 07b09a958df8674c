"""Saying where there are too few clusters for clustered standard errors to be trusted.

The limits come from `benchmarks/calibration/cluster_coverage.py`.
"""

import numpy as np

from blgui.core.model.fit import Note
from blgui.core.model.predictor_space import quoted
from blgui.core.model.problem import Problem
from blgui.words import count_of

FEW_CLUSTERS = 20
FEW_TREATED = 8
_FEWEST_FOR_PLAIN_SUMS = 40  # Effective clusters, for the kinds that do not allow for leverage.
_ALLOW_FOR_LEVERAGE = ("cr2", "cr3")
_MOST_NAMED = 4


def cluster_notes(problem: Problem, kind: str) -> tuple[Note, ...]:
    """For a clustered kind of error, or "bootstrap"."""
    return (*_too_few(problem, kind), *_few_treated(problem))


def _too_few(problem: Problem, kind: str) -> tuple[Note, ...]:
    assert problem.clusters is not None
    name, count, sizes = problem.clusters.name, problem.clusters.count, problem.clusters.sizes
    effective = problem.n**2 / float(sizes @ sizes)
    corrected = kind in _ALLOW_FOR_LEVERAGE
    if effective >= (FEW_CLUSTERS if corrected else _FEWEST_FOR_PLAIN_SUMS) - 0.5:
        return ()
    text = f"“{name}” has only {count_of(count, 'cluster')}"
    if effective < 0.8 * count:
        text = (
            f"The {count:,} clusters of “{name}” are so unequal in size that they count as about "
            f"{effective:.0f}"
        )
    if corrected:
        text += ", so the standard errors are rough. Read a borderline p-value with caution."
    else:
        text += ", so these standard errors are often too small. CR3 or CR2 holds up better."
    return (Note("few-clusters", text, warning=True),)


def _few_treated(problem: Problem) -> tuple[Note, ...]:
    """Yes-or-no columns that only a few of the clusters bear on."""
    clusters, within = problem.clusters, problem.basis.within
    assert clusters is not None
    numeric = {product.column for product in problem.products}
    found: dict[str, int] = {}
    for j in range(problem.has_constant, problem.p):
        if j in numeric:
            continue
        column = problem.X[:, j]
        high = column > column.min()
        sides = [high, ~high] if within is None else [within.deviations(column) != 0]
        count = min(np.count_nonzero(np.bincount(clusters.codes[side])) for side in sides)
        # One cluster alone is reported with the sandwich, and half of few are merely few.
        if 1 < count < min(FEW_TREATED, clusters.count / 2):
            found[problem.terms[j]] = int(count)
    if not found:
        return ()
    which = quoted(list(found)) if len(found) <= _MOST_NAMED else f"{len(found):,} terms"
    fewest, most = min(found.values()), max(found.values())
    text = (
        f"For {which}, only {fewest if fewest == most else f'{fewest} to {most}'} of the "
        f"{clusters.count:,} clusters differ from the rest. A clustered standard error then rests "
        "on those few, and can be far too small."
    )
    return (Note("few-treated", text, warning=True),)
