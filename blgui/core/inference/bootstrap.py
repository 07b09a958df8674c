"""Standard errors and intervals from resampling the cases, or whole clusters."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from blgui.arrays import Floats, Ints
from blgui.core.inference.cluster_spectra import is_nested
from blgui.core.inference.few_clusters import cluster_notes
from blgui.core.inference.model_errors import ABOUT_THE_FORMULA
from blgui.core.mm.bisquare_descent import Cases
from blgui.core.mm.bisquare_inference import Linearisation, definite_inverse
from blgui.core.model.bulk_basis import bulk_basis
from blgui.core.model.estimator import Intervals
from blgui.core.model.fit import Fit, Note
from blgui.core.model.grouping import Grouping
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
_SMALL_GROUP = 10
_SAID_AGAIN = ("few-clusters", "few-treated")


def with_bootstrap(
    fit: Fit,
    intervals: Intervals,
    refit: Callable[[Problem], Fit],
    samples: int,
    seed: int,
    progress: Progress,
) -> Fit:
    """`fit` with bootstrap replicates and their covariance, or with a note on why it has none."""
    problem = fit.problem
    if fit.scale == 0:
        return _without(fit, "the fit is exact for most cases, so there is no spread to resample.")
    units = resampled_groups(problem)
    if units is not None and units.count < 2:
        return _without(fit, f"there is only one cluster of “{units.name}” to draw.")
    fast = intervals.fast_bootstrap and problem.absorbed is None
    replicate = _fast_robust(fit, progress.part(0, 0)) if fast else _refitting(problem, refit)
    rng = np.random.default_rng(seed)
    order = content_order(problem.X, problem.y[:, None], progress=progress)
    if units is not None:  # By their first cases, so that their labels do not decide the draws.
        order = np.argsort(np.unique(units.codes[order], return_index=True)[1])
    found = []
    for done in range(samples):
        progress.report(done / samples)
        counts = np.bincount(order[rng.integers(len(order), size=len(order))], minlength=len(order))
        if units is not None:
            counts = counts[units.codes]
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
    kept = (note for note in fit.notes if note.code not in (*ABOUT_THE_FORMULA, *_SAID_AGAIN))
    df = fit.degrees_of_freedom if units is None else units.count - 1
    return replace(
        fit,
        replicates=replicates,
        covariance=np.atleast_2d(np.cov(replicates, rowvar=False)),
        covariance_root=None,
        errors="bootstrap",
        degrees_of_freedom=df,
        contrast_df=None,
        notes=(*kept, *_notes(fit, len(found), samples, seed, fast), *_cautions(fit, intervals)),
    )


def resampled_groups(problem: Problem) -> Grouping | None:
    """The groups that the bootstrap draws whole, or None where it draws cases.

    Small absorbed groups are drawn whole too: case by case, many would be one case repeated.
    """
    groups = problem.absorbed
    if problem.clusters is None and groups and problem.n < _SMALL_GROUP * groups.count:
        return groups if groups.count >= _SMALL_GROUP else None
    return problem.clusters


def _refitting(problem: Problem, refit: Callable[[Problem], Fit]) -> Replicator:
    groups, units = problem.absorbed, resampled_groups(problem)
    copies_are_groups = groups is not None and units is not None and is_nested(groups, units)

    def replicate(counts: Ints) -> Floats | None:
        rows = np.repeat(np.arange(problem.n), counts)
        resample = problem.take(rows)
        if groups is not None and copies_are_groups:
            copies = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
            keys, codes = np.unique(copies * groups.count + groups.codes[rows], return_inverse=True)
            labels = [groups.labels[group] for group in (keys % groups.count).tolist()]
            resample = replace(resample, absorbed=Grouping(groups.name, codes, labels))
        try:
            fit = refit(resample)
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
        excess = counts @ linear.s_losses - target * (counts.sum() / problem.n)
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
    units = resampled_groups(fit.problem)
    drawn = "the cases" if units is None else f"whole groups of “{units.name}”"
    notes = [
        Note(
            "bootstrap",
            f"Standard errors and percentile intervals are from {method}{used:,} resamples of "
            f"{drawn} (seed {seed}). The p-values use these standard errors, so a borderline one "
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
        text = "With so few resamples the intervals change with the seed."
        notes.append(Note("bootstrap-few", text, warning=True).advising("Use 1,000 or more."))
    return notes


def _cautions(fit: Fit, intervals: Intervals) -> tuple[Note, ...]:
    problem, text = fit.problem, intervals.bootstrap_caution(fit)
    if not text and problem.n < max(_SMALL_SAMPLE, 5 * problem.p):
        text = (
            f"With only {problem.n:,} cases, bootstrap intervals may not have their stated "
            "coverage."
        )
    notes = [Note("bootstrap-unreliable", text, warning=True)] if text else []
    if problem.clusters is not None:
        notes += cluster_notes(problem, "bootstrap")
    elif problem.errors == "newey-west":
        text = (
            "The bootstrap draws cases with no regard to time, so unlike Newey-West errors it "
            "does not allow for errors that persist, and its intervals may be far too short."
        )
        notes.append(Note("no-counterpart", text, warning=True))
    return tuple(notes)
