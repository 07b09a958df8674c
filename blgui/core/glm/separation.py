"""Separation: where the likelihood has no maximum (Albert and Anderson 1984).

With s = 1 for a case at the greatest response and −1 at the least, the estimates are infinite if
some b has s x′b ≥ 0 in all such cases, s x′b > 0 in one, and x′b = 0 in the others. A linear
programme finds it (Konis 2007). The cases that it leaves still determine some coefficients.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from blgui.arrays import Floats, Ints, Mask
from blgui.core.glm.iterate import Pins
from blgui.core.glm.links import FURTHEST
from blgui.core.model.problem import Problem, select_columns
from blgui.core.numerics.row_blocks import row_blocks, spread_sample, squared_lengths, times
from blgui.progress import Progress

_CLEAR = 1e-7
"""A margin, for a row of length 1, that is more than the programme's own tolerance."""
_RANK = 1e-9
_ROWS_AT_A_TIME = 400
_MOST_TERMS_SIFTED = 20


@dataclass(frozen=True, eq=False)
class Separation:
    perfect: Mask
    """The cases that are predicted with certainty."""
    infinite: Mask
    """The coefficients that the other cases do not determine."""
    variables: tuple[str, ...]
    """Variables that suffice to separate those cases. Empty if the response never varies."""
    set_aside: Mask
    """The cases that contradict the separation, and that a robust fit gave no weight."""
    pins: Pins
    columns: tuple[int, ...]
    """The design columns that span the other cases."""

    @property
    def complete(self) -> bool:
        """Whether no case is left to estimate anything from."""
        return not self.columns

    def limit_problem(self, problem: Problem) -> Problem:
        """The model that is left in the limit. All the cases stay, so that arrays line up."""
        return replace(
            problem,
            X=select_columns(problem.X, self.columns),
            terms=tuple(problem.terms[j] for j in self.columns),
            products=(),
            model_terms=(),
        )


def find_separation(
    problem: Problem, sides: Floats, progress: Progress, ignored: Mask | None = None
) -> Separation | None:
    """`sides` are as `Outcomes.sides` gives them. The `ignored` cases constrain nothing."""
    counted = np.ones(problem.n, dtype=bool) if ignored is None else ~ignored
    rows, to_scaled = _unit_rows(problem.X, problem.has_constant, progress)
    perfect = _perfect_cases(rows, sides, counted, progress)
    if not perfect.any():
        return None
    free = _null_space(rows, counted & ~perfect, progress)
    if not free.shape[1]:
        return None
    directions = np.linalg.qr(to_scaled @ free)[0]
    infinite = np.sqrt(squared_lengths(directions)) > _CLEAR
    set_aside = ~counted
    set_aside[set_aside] = squared_lengths(rows[set_aside] @ free) > _CLEAR**2
    del rows

    pinned = np.flatnonzero(perfect | set_aside)
    ends = np.where(sides[pinned] > 0, FURTHEST, -FURTHEST) * np.where(perfect[pinned], 1, -1)
    ends[sides[pinned] == 0] = -FURTHEST
    columns = _spanning_columns(directions, problem.has_constant)
    variables = _sufficient_variables(problem, sides, counted, perfect, infinite, progress)
    return Separation(perfect, infinite, variables, set_aside, Pins(pinned, ends), columns)


def outside_span(problem: Problem, spanning: Mask, progress: Progress) -> Mask:
    """The cases whose linear predictor a fit to the `spanning` ones does not determine."""
    rows, _ = _unit_rows(problem.X, problem.has_constant, progress)
    return squared_lengths(rows @ _null_space(rows, spanning, progress)) > _CLEAR**2


def _unit_rows(design: Floats, has_constant: bool, progress: Progress) -> tuple[Floats, Floats]:
    """Rows of length 1 in well-conditioned coordinates, and the map back to scaled coefficients.

    A row's length has no bearing on separation. Scaling it first keeps one gross value from
    shrinking the differences among the other cases to below the tolerance.
    """
    p = design.shape[1]
    centre = np.zeros(p)
    if has_constant:
        centre[1:] = np.quantile(spread_sample(design)[:, 1:], 0.5, axis=0, method="lower")
    rows = np.subtract(design, centre, order="F")
    spreads = np.ones(p)
    for j in range(p):
        progress.check()
        sizes = np.abs(rows[:, j])
        if len(sizes := sizes[sizes > 0]):
            spreads[j] = np.quantile(spread_sample(sizes), 0.5, method="lower")
    rows /= spreads
    _normalise(rows)
    triangle = _triangle(rows, np.ones(len(rows), dtype=bool), progress)
    transform = np.asarray(np.linalg.pinv(triangle, rcond=1e-15), dtype=np.float64)
    for block in row_blocks(rows, progress):
        rows[block] = times(rows[block], transform)
    _normalise(rows)
    to_scaled = transform.copy()
    to_scaled[0] -= (centre / spreads) @ transform
    return rows, to_scaled


def _normalise(rows: Floats) -> None:
    lengths = np.sqrt(squared_lengths(rows))
    rows /= np.where(lengths > 0, lengths, 1.0)[:, None]


def _triangle(rows: Floats, chosen: Mask, progress: Progress) -> Floats:
    triangle = np.zeros((rows.shape[1],) * 2)
    for block in row_blocks(rows, progress):
        stacked = np.vstack([triangle, rows[block][chosen[block]]])
        triangle = np.asarray(np.linalg.qr(stacked, mode="r"))
    return triangle


def _null_space(rows: Floats, chosen: Mask, progress: Progress) -> Floats:
    _, values, vectors = np.linalg.svd(_triangle(rows, chosen, progress))
    return np.asarray(vectors[values <= _RANK * np.sqrt(chosen.sum() + 1)].T)


def _perfect_cases(rows: Floats, sides: Floats, counted: Mask, progress: Progress) -> Mask:
    """All of them: a direction that separates some can be added to one that separates more."""
    perfect = np.zeros(len(rows), dtype=bool)
    allowed = _null_space(rows, counted & (sides == 0), progress)
    while allowed.shape[1]:
        open_sides = np.where(counted & ~perfect, sides, 0.0)
        found = _widest_margins(rows, allowed, open_sides, progress) > _CLEAR
        if not found.any():
            break
        perfect |= found
    return perfect


def _widest_margins(rows: Floats, allowed: Floats, sides: Floats, progress: Progress) -> Floats:
    """s x′b at the optimum. The programme starts small, and takes in the rows that it violates."""
    from scipy.optimize import linprog  # Slow to load, and seldom needed.

    candidates = np.flatnonzero(sides)
    if not len(candidates):
        return np.zeros(len(rows))
    gain = (sides @ rows) @ allowed
    active: Ints = candidates[:: max(len(candidates) // _ROWS_AT_A_TIME, 1)]
    while True:
        progress.check()
        answer = linprog(
            -gain / max(np.abs(gain).max(), 1.0),
            A_ub=-sides[active, None] * (rows[active] @ allowed),
            b_ub=np.zeros(len(active)),
            bounds=(-1, 1),
            method="highs-ds",
            options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
        )
        if answer.x is None:
            return np.zeros(len(rows))
        margins: Floats = sides * (rows @ (allowed @ answer.x))
        violated = np.setdiff1d(np.flatnonzero(margins < -_RANK), active)
        if not len(violated):
            return margins
        worst = violated[np.argsort(margins[violated], kind="stable")[:_ROWS_AT_A_TIME]]
        active = np.concatenate([active, worst])


def _spanning_columns(directions: Floats, has_constant: bool) -> tuple[int, ...]:
    p, lost = directions.shape
    if lost == p:
        return ()
    first = int(has_constant)
    dropped = first + linalg.qr(directions[first:].T, mode="r", pivoting=True)[1][:lost]
    return tuple(np.setdiff1d(np.arange(p), dropped).tolist())


def _sufficient_variables(
    problem: Problem,
    sides: Floats,
    counted: Mask,
    perfect: Mask,
    infinite: Mask,
    progress: Progress,
) -> tuple[str, ...]:
    """Once one variable separates all the cases, every coefficient is free, but it is to blame."""
    if abs(sides[counted].mean()) == 1 and problem.has_constant:
        return ()
    terms = [term for term in problem.model_terms if infinite[list(term.columns)].any()]

    def suffice(chosen: list[int]) -> bool:
        columns = [0] * problem.has_constant + [j for k in chosen for j in terms[k].columns]
        rows, _ = _unit_rows(problem.X[:, columns], problem.has_constant, progress)
        return bool(_perfect_cases(rows, sides, counted, progress)[perfect].all())

    kept = list(range(len(terms)))
    if 1 < len(terms) <= _MOST_TERMS_SIFTED:
        kept = next(([k] for k in kept if suffice([k])), kept)
        for k in reversed(kept):
            if len(kept) > 2 and suffice(others := [each for each in kept if each != k]):
                kept = others
    return tuple(dict.fromkeys(name for k in kept for name in terms[k].variables))
