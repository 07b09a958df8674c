"""Robust quasi-likelihood (Cantoni and Ronchetti 2001), with Mallows' bounded-leverage weights.

With Pearson residuals e and variances V, it solves Σ [ψ(e) − E ψ(e)] w √V x = 0. For
quasi-Poisson, the expectations are those of a negative binomial, whose extra variance solves
Huber's Proposal 2, so that the long tail of an overdispersed count keeps its weight. That variance
is in proportion to the mean or to its square, whichever suits: the wrong one biases the slopes.
"""

import copy
import math
from dataclasses import dataclass, replace

import numpy as np

from blgui.arrays import Floats
from blgui.core.glm.clipped_moments import ClippedMoments, clipped_moments, shifted_mean, tabulated
from blgui.core.glm.finish import finish
from blgui.core.glm.fit import GeneralizedFit
from blgui.core.glm.iterate import ScoringState
from blgui.core.glm.likelihood import limit_state, maximise, start_warm
from blgui.core.glm.links import bounded_exp
from blgui.core.glm.separation import Separation, find_separation
from blgui.core.m.bounded_leverage import leverage_weights
from blgui.core.m.estimation import MAX_ITERATIONS
from blgui.core.model.equations import EstimatingEquations
from blgui.core.model.families import Need
from blgui.core.model.fit import Note
from blgui.core.model.problem import Problem
from blgui.core.numerics.acceleration import Accelerator
from blgui.core.numerics.order_statistics import NORMAL_MAD, median
from blgui.core.numerics.row_blocks import weighted_gram
from blgui.core.numerics.small_matrices import matrix_root
from blgui.progress import SILENT, Progress
from blgui.words import name_cases

_TOLERANCE = 1e-8
"""On the estimating equations, in standard errors."""
_NEAR = 0.5
"""Within this many standard errors, the slopes are held and the steps are accelerated."""
_LONGEST_STEP = 3.0
_SATURATED = 12.0
"""Beyond this linear predictor a case has next to no say, so a step may move it freely."""
_HOPELESS = 1e3
"""A Pearson residual that only a fit on its way to infinity leaves."""
_MOST_ITERATIONS = 300
_PATIENCE = 25
_TREND = 1.0


@dataclass(frozen=True, eq=False)
class _Terms:
    """Each case's part in the equations at one linear predictor."""

    residuals: Floats
    """Pearson's, over the root of the ratio of a case's variance to the model's."""
    spreads: Floats
    """w √(V × ratio / dispersion)"""
    scores: Floats
    slopes: Floats
    moments: ClippedMoments


def fit_robust(
    problem: Problem,
    progress: Progress = SILENT,
    c: float = 1.345,
    leverage: str = "bounded",
    start: Floats | None = None,
) -> GeneralizedFit:
    bounding = None
    if leverage == "bounded":
        bounding = leverage_weights(problem, "median", 1.0, MAX_ITERATIONS, progress.part(0, 0.3))
    weights = np.ones(problem.n) if bounding is None else np.square(bounding.w)
    solver, separation = _solve(problem, weights, c, start, progress.part(0.3, 1))
    fit = finish(problem, None, None, separation) if solver is None else solver.result(separation)
    if bounding is None:
        return fit
    return replace(
        fit,
        leverage_weights=bounding.w,
        bounded_leverage=bounding.leverages,
        converged=fit.converged and bounding.converged,
        notes=(*(n for n in bounding.notes if n.code != "nothing-to-bound"), *fit.notes),
    )


def _solve(
    problem: Problem, weights: Floats, c: float, start: Floats | None, progress: Progress
) -> tuple["_Solver | None", Separation | None]:
    state: ScoringState | None = ScoringState(problem, progress)
    separation = None
    assert state is not None
    if start is None or not start_warm(state, start):
        state, separation = maximise(problem, progress.part(0, 0.3))
        if state is not None and separation is None and Need.COUNT in problem.meets:
            _leave_a_dragged_start(state)
    while state is not None:
        state.progress = progress.part(0.3, 1)
        solver = _Solver(problem, state, weights, c)
        wider = solver.run()
        if wider is None:
            return solver.or_quadratic(), separation
        separation, state = wider, limit_state(problem, wider, progress)
    return None, separation


def _leave_a_dragged_start(state: ScoringState) -> None:
    """One gross count can drag the likelihood's fit so far that no step leads back to the rest.

    It pulls little on least squares of the logs, which is the start if most cases lie far nearer.
    """
    problem, likeliest = state.problem, state.coefficients

    def usual_miss() -> float:
        errors, variances = state.outcomes.errors(state.linear)
        return median(np.abs(errors) / np.sqrt(variances))

    dragged = usual_miss()
    logs = np.log(problem.y + 0.5) - (0.0 if problem.offset is None else problem.offset)
    state.start_at(problem.basis.transform @ (logs @ problem.basis.q))
    if usual_miss() > dragged / 2:
        state.start_at(likeliest)


class _Solver:
    def __init__(self, problem: Problem, state: ScoringState, weights: Floats, c: float):
        self.centre: float | None = None
        """The linear predictor at which the ratio is `dispersion`, if the variance is quadratic."""
        self.problem, self.state, self.c = problem, state, c
        self.weights = weights.copy()
        if state.pins is not None:
            self.weights[state.pins.rows] = 0.0
        self.dispersion = 1.0

    def run(self) -> Separation | None:
        """Returns the separation, if discounting cases has brought one on, or widened it."""
        state, accelerator = self.state, Accelerator()
        state.iterations, state.converged = 0, False
        if self.problem.family.has_dispersion and self.centre is None:
            self._start_dispersion()
        terms, size, root = self._terms(state.linear), math.inf, np.eye(0)
        while state.iterations < _MOST_ITERATIONS and not state.converged:
            state.iterations += 1
            state.progress.report(1 - 0.85**state.iterations)
            if size > _NEAR or state.iterations % 8 == 0:
                root = state.inverse_root(self._metric(terms))
                accelerator.forget()
            score = (terms.scores @ state.rows) @ root
            stretch = self._dispersion_step(terms)
            size = max(float(np.linalg.norm(score)) / math.sqrt(self.dispersion), abs(stretch))
            both = np.append(score, stretch * math.sqrt(self.dispersion))
            both = accelerator.improve(both) if size < _NEAR else both
            stretch = float(np.clip(both[-1] / math.sqrt(self.dispersion), -2, 2))
            terms = self._step(root @ both[:-1], terms, stretch)
            state.converged = size < _TOLERANCE
            is_due = state.converged or state.iterations % _PATIENCE == 0
            if is_due and (wider := self._separation(terms)):
                return wider
        return None

    def or_quadratic(self) -> "_Solver":
        """This solution, or that with a quadratic variance if it leaves less trend in spread."""
        if self.dispersion == 1 or (trend := self._trend()) < _TREND:
            return self
        other = copy.copy(self)
        other.state = copy.copy(self.state)
        other.centre = float(np.average(self.state.linear, weights=self.weights))
        settled = other.run() is None and other.state.converged
        return other if settled and abs(other._trend()) < trend else self

    def _trend(self) -> float:
        """Roughly, the z for clipped squares that grow with the linear predictor."""
        linear = self.state.linear
        terms, along = self._terms(linear), linear - np.average(linear, weights=self.weights)
        surplus = np.minimum(np.square(terms.residuals), self.c**2) - terms.moments.square
        parts = self.weights * surplus * np.clip(along, -_SATURATED, _SATURATED)
        return float(parts.sum() / (np.linalg.norm(parts) or 1.0))

    def result(self, separation: Separation | None) -> GeneralizedFit:
        state, dispersion = self.state, self.dispersion
        terms = self._terms(state.linear)
        slopes = terms.slopes if dispersion == 1 else self._overdispersed_slopes(terms)
        inverse_root = state.inverse_root(slopes)
        rows, moments, spreads = state.rows, terms.moments, terms.spreads
        if self.problem.family.has_dispersion:
            variances = np.square(spreads) * (moments.square - np.square(moments.mean))
            meat = weighted_gram(rows, variances, state.progress)
        else:  # As published, and as in glmrob: a little larger than the variance of the scores.
            drift = (moments.mean * spreads) @ rows
            meat = weighted_gram(rows, np.square(spreads) * moments.square, state.progress)
            meat -= np.outer(drift, drift) / np.count_nonzero(self.weights)
        root = state.transform @ inverse_root @ matrix_root(inverse_root.T @ meat @ inverse_root)
        scores = terms.scores

        def equations(working: Problem) -> EstimatingEquations:
            basis, weights = working.basis, working.weights
            assert weights is not None
            return EstimatingEquations(
                basis.q, working.unweighted(scores), slopes / weights, basis.transform
            )

        fit = finish(self.problem, state, root, separation, dispersion, equations)
        # The likelihood of a fit that does not maximise it invites a false comparison.
        summary = {"Dispersion": dispersion} if self.problem.family.has_dispersion else {}
        return replace(
            fit,
            residual_weights=self.c / np.maximum(np.abs(terms.residuals), self.c),
            objective=None,
            summary=summary,
            notes=fit.notes + self._overdispersion_notes(terms) + self._pull_notes(terms),
        )

    def _start_dispersion(self) -> None:
        """First leave a start that a gross count has dragged, or all else looks like dispersion."""
        state = self.state
        terms = self._terms(state.linear)
        for _ in range(2 * _PATIENCE):
            root, before = state.inverse_root(self._metric(terms)), state.linear
            terms = self._step(root @ ((terms.scores @ state.rows) @ root), terms, 0.0)
            if np.quantile(np.abs(state.linear - before), 0.9) < 0.1:
                break
        sizes = np.abs(terms.residuals[self.weights > 0])
        self.dispersion = max(float(np.median(sizes) / NORMAL_MAD) ** 2, 1.0)

    def _terms(self, linear: Floats) -> _Terms:
        outcomes, scale = self.state.outcomes, math.sqrt(self.dispersion)
        errors, variances = outcomes.errors(linear)
        ratios = self._ratios(linear)
        if self.centre is not None:
            variances = variances * (ratios / self.dispersion)
        deviations = np.sqrt(variances)
        residuals = errors / (scale * deviations)
        moments = self._moments(linear)
        spreads = self.weights * deviations
        scores = (np.clip(residuals, -self.c, self.c) - moments.mean) * (scale * spreads)
        slopes = spreads * deviations * moments.product * (self.dispersion / ratios)
        return _Terms(residuals, spreads, scores, slopes, moments)

    def _ratios(self, linear: Floats) -> Floats | float:
        if self.centre is None:
            return self.dispersion
        return 1 + (self.dispersion - 1) * bounded_exp(linear - self.centre)

    def _moments(self, linear: Floats) -> ClippedMoments:
        def exactly(at: Floats) -> ClippedMoments:
            return clipped_moments(self.state.outcomes, at, self.c, self._ratios(at))

        if Need.COUNT in self.problem.meets:
            return ClippedMoments(*tabulated(exactly, linear))
        return exactly(linear)

    def _metric(self, terms: _Terms) -> Floats:
        """The expected slopes, lowered for far counts, which would otherwise be neared slowly."""
        if self.state.outcomes.is_binary:
            return terms.slopes
        far = 3 * self.c
        return np.asarray(terms.slopes * (far / np.maximum(np.abs(terms.residuals), far)))

    def _dispersion_step(self, terms: _Terms) -> float:
        """The change in log φ, which stays at 1 or more."""
        if not self.problem.family.has_dispersion:
            return 0.0
        return max(math.log(self._excess(terms)), -math.log(self.dispersion))

    def _excess(self, terms: _Terms) -> float:
        """The clipped sum of squares, over what the model expects of it."""
        squares = np.minimum(np.square(terms.residuals), self.c**2) @ self.weights
        df = self.state.df_residual
        expected = terms.moments.square @ self.weights * df / (df + self.state.problem.p)
        return max(float(squares / expected), 1e-12)

    def _step(self, step: Floats, terms: _Terms, stretch: float) -> _Terms:
        """Shortened until it neither leaps nor overshoots the root along its line by much."""
        state = self.state
        change = state.rows @ step
        reach = float(np.abs(change).max())
        pull, share = float(terms.scores @ change), 1.0
        while share * reach > _LONGEST_STEP and self._leaps(share * change):
            share /= 2
        self.dispersion = max(self.dispersion * math.exp(stretch), 1.0)
        for _ in range(8):
            terms = self._terms(state.linear + share * change)
            if abs(stretch) > 0.01 or pull <= 0 or terms.scores @ change > -0.8 * pull:
                break
            if share * reach < 1e-4:
                break
            state.progress.check()
            share /= 2
        else:
            share *= 2
        state.move(share * step, share * change)
        return terms

    def _leaps(self, change: Floats) -> bool:
        linear = self.state.linear
        top = _SATURATED if Need.BINOMIAL in self.problem.meets else math.inf
        felt = np.clip(linear + change, -_SATURATED, top) - np.clip(linear, -_SATURATED, top)
        return bool(np.abs(felt).max() > _LONGEST_STEP)

    def _separation(self, terms: _Terms) -> Separation | None:
        """Looked for only where the cases that still have a say no longer span the design."""
        state = self.state
        heard = np.where(terms.spreads > self.weights / _HOPELESS, 1.0, 0.0)
        if np.array_equal(heard > 0, self.weights > 0):
            return None
        values = np.linalg.eigvalsh(weighted_gram(state.rows, heard, state.progress))
        if values[0] > 1e-10 * values[-1]:
            return None
        ignored = (np.abs(terms.residuals) > _HOPELESS) & (heard == 0)
        found = find_separation(self.problem, state.outcomes.sides(), state.progress, ignored)
        if found is None or len(found.columns) >= len(state.coefficients):
            return None
        return found

    def _overdispersed_slopes(self, terms: _Terms) -> Floats:
        """By a central difference, since this negative binomial is no exponential family."""

        def rises(linear: Floats) -> tuple[Floats]:
            shifts = 0.05 / np.maximum(np.sqrt(bounded_exp(linear) / self._ratios(linear)), 1)
            up, down = (
                shifted_mean(linear, sign * shifts, self.c, self._ratios) for sign in (1, -1)
            )
            return ((up - down) / (2 * shifts),)

        slopes = math.sqrt(self.dispersion) * terms.spreads * tabulated(rises, self.state.linear)[0]
        return np.asarray(np.maximum(slopes, 0))

    def _overdispersion_notes(self, terms: _Terms) -> tuple[Note, ...]:
        if self.problem.family.has_dispersion or self.state.outcomes.is_binary:
            return ()
        # A clipped square has a standard deviation of about its mean, so this is 3 of them.
        if self._excess(terms) < max(1.2, 1 + 3 / math.sqrt(self.state.df_residual)):
            return ()
        share = np.mean(np.abs(terms.residuals[self.weights > 0]) > self.c)
        cure = "Choose quasi-Poisson, under which it allows for that."
        if Need.COUNT not in self.problem.meets:
            cure = "Use HC3 standard errors, and do not read its weights as a list of outliers."
        text = (
            "The counts vary more than this model allows, and the robust fit takes that for "
            f"outliers: it discounts {share:.0%} of the cases, its estimates may be biased, and "
            f"its own standard errors are too small."
        )
        return (Note("overdispersed", text, warning=True).advising(cure),)

    def _pull_notes(self, terms: _Terms) -> tuple[Note, ...]:
        """A score grows as √mean, and so exponentially in x, which no leverage weight offsets."""
        if Need.COUNT not in self.problem.meets:
            return ()
        state, far = self.state, np.abs(terms.residuals) > 3 * self.c
        if not far.any():
            return ()
        root = state.inverse_root(np.where(far, 0.0, terms.slopes), rebase=False)
        pulls = np.abs(terms.scores[far]) * np.linalg.norm(state.rows[far] @ root, axis=1)
        cases = tuple(self.problem.cases[far][pulls > 3 * math.sqrt(self.dispersion)].tolist())
        if not cases:
            return ()
        text = (
            f"Although discounted, {name_cases(cases)} can still move this fit by several standard "
            "errors: a case whose predictors imply a very large count keeps much of its pull."
        )
        return (
            Note("still-pulled", text, warning=True, cases=cases).advising(
                "Check its values, and compare the fit without it."
            ),
        )
