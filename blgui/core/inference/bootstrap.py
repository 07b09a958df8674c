"""Standard errors and intervals from resampling the cases."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.mm.bisquare_descent import Cases
from blgui.core.mm.bisquare_inference import Linearisation, definite_inverse
from blgui.core.model.bulk_basis import bulk_basis
from blgui.core.model.fit import Fit, Note
from blgui.core.model.problem import Problem
from blgui.core.numerics.frame import content_order
from blgui.errors import InputError
from blgui.progress import Progress
from blgui.words import count_of

Replicator = Callable[[Ints], Floats | None]
"""From how often each case was drawn to the coefficients, or None where there are none."""

_FEWEST = 10
_ENOUGH = 500
_TOLERABLE_LOSS = 0.1
_SMALL_SAMPLE = 30

_ABOUT_THE_FORMULA = ("no-standard-errors", "approximate-errors", "short-intervals")
_CUBE_ROOT = (
    "This estimator settles too slowly for the bootstrap to be valid at any sample size. Take "
    "these intervals as a rough guide, and use MM for ones to publish."
)
_BREAKS_DOWN = (
    "A resample repeats cases, so this estimator can lock on to the repeats or to outliers, and "
    "the intervals are often too wide. MM's bootstrap does not have this weakness."
)
_UNRELIABLE = {"lms": _CUBE_ROOT, "lts": _BREAKS_DOWN, "lta": _BREAKS_DOWN, "s": _BREAKS_DOWN}


def with_bootstrap(
    fit: Fit, refit: Callable[[Problem], Fit], samples: int, seed: int, progress: Progress
) -> Fit:
    """`fit` with bootstrap replicates and their covariance, or with a note on why it has none."""
    problem = fit.problem
    if fit.scale == 0:
        return _without(fit, "the fit is exact for most cases, so there is no spread to resample.")
    fast = fit.estimator == "mm"
    replicate = _fast_robust(fit, progress.part(0, 0)) if fast else _refitting(problem, refit)
    rng = np.random.default_rng(seed)
    order = content_order(problem.X, problem.y[:, None], progress=progress)
    found = []
    for done in range(samples):
        progress.report(done / samples)
        counts = np.bincount(order[rng.integers(problem.n, size=problem.n)], minlength=problem.n)
        if (coefficients := replicate(counts)) is not None:
            found.append(coefficients)
    if len(found) < _FEWEST:
        if len(found) == samples:
            return _without(fit, f"it needs at least {_FEWEST} samples, and 1,000 is usual.")
        return _without(
            fit,
            f"only {len(found):,} of the {count_of(samples, 'resample')} could be fitted. Merge "
            "rare categories, drop terms or ask for more samples.",
        )
    replicates = np.array(found)
    kept = tuple(note for note in fit.notes if note.code not in _ABOUT_THE_FORMULA)
    return replace(
        fit,
        replicates=replicates,
        covariance=np.atleast_2d(np.cov(replicates, rowvar=False)),
        covariance_root=None,
        errors="bootstrap",
        notes=(*kept, *_notes(fit, len(found), samples, seed, fast)),
    )


def _refitting(problem: Problem, refit: Callable[[Problem], Fit]) -> Replicator:
    def replicate(counts: Ints) -> Floats | None:
        try:
            fit = refit(problem.take(np.repeat(np.arange(problem.n), counts)))
        except InputError:
            return None
        return fit.coefficients if fit.converged else None

    return replicate


def _fast_robust(fit: Fit, progress: Progress) -> Replicator:
    """Salibián-Barrera and Zamar (2002): one weighted fit a resample, and a linear correction.

    Every case keeps its weight, so an outlier does no harm however often it is drawn.
    """
    problem, weights = fit.problem, fit.residual_weights
    assert weights is not None and fit.start is not None
    basis = bulk_basis(problem, progress)
    cases, transform = Cases(basis.z, basis.y, problem.n, 0.0), basis.transform
    residuals = problem.weighted(fit.residuals) / fit.scale
    s_residuals = (
        residuals + problem.weighted(problem.X @ (fit.coefficients - fit.start)) / fit.scale
    )
    linear = Linearisation(cases, residuals, s_residuals, float(fit.options["c"]), progress)
    if linear.inverse_hessian is None:
        return lambda counts: None
    to_coefficients = fit.scale * transform @ linear.inverse_hessian
    gram = cases.grams(weights[None], progress)[0]
    target = linear.s_losses.sum()

    def replicate(counts: Ints) -> Floats | None:
        inverse = definite_inverse(cases.grams((counts * weights)[None], progress)[0])
        if inverse is None:
            return None
        step = inverse @ ((counts * linear.psi) @ cases.z)
        excess = counts @ linear.s_losses - target
        move = to_coefficients @ (gram @ step - excess * linear.scale_pull)
        return np.asarray(fit.coefficients + move)

    return replicate


def _without(fit: Fit, reason: str) -> Fit:
    text = f"The bootstrap was not used, because {reason}"
    if fit.covariance is not None:
        text += " The standard errors and intervals shown are from the formula."
    return replace(fit, notes=(*fit.notes, Note("bootstrap-failed", text, warning=True)))


def _notes(fit: Fit, used: int, samples: int, seed: int, fast: bool) -> list[Note]:
    method = "the fast robust bootstrap with " if fast else ""
    notes = [
        Note(
            "bootstrap",
            f"Standard errors and percentile intervals are from {method}{used:,} resamples of the "
            f"cases (seed {seed}). The p-values use these standard errors, so a borderline one "
            "can disagree with its interval.",
        )
    ]
    if used < samples:
        many = samples - used > _TOLERABLE_LOSS * samples
        text = (
            f"{samples - used:,} of the {samples:,} resamples could not be fitted and were left "
            "out. That happens when one misses a rare category or has too few distinct cases."
        )
        text += " With so many left out, the intervals may be too narrow." if many else ""
        notes.append(Note("bootstrap-singular", text, warning=many))
    if used < _ENOUGH:
        text = "With so few resamples the intervals change with the seed. Use 1,000 or more."
        notes.append(Note("bootstrap-few", text, warning=True))
    if caution := _caution(fit):
        notes.append(Note("bootstrap-unreliable", caution, warning=True))
    return notes


def _caution(fit: Fit) -> str:
    n, p = fit.problem.n, fit.problem.p
    if fit.estimator in _UNRELIABLE:
        return _UNRELIABLE[fit.estimator]
    tau = float(fit.options.get("tau", 0.5))
    if fit.estimator == "quantile" and n * min(tau, 1 - tau) < 5 * p:
        return "Too few cases lie beyond this quantile for the bootstrap to be reliable."
    if n < max(_SMALL_SAMPLE, 5 * p):
        return f"With only {n:,} cases, bootstrap intervals may not have their stated coverage."
    return ""
