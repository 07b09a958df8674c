"""Whether one coefficient holds: without its drivers, by each estimator, and as cases go."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from blgui.analysis.results.evidence import Driver, RemovalPath
from blgui.analysis.results.flags import EXCLUDED, LOOK_FIRST, ORDINARY
from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import named, p_text
from blgui.core.deletion.refit import Estimate, Refit
from blgui.core.model.fit import Fit
from blgui.figures.builders.choices import (
    mallows_note,
    one_coefficient,
    strokes_of,
    unfitted_note,
)
from blgui.figures.builders.coefficients import (
    category_axis,
    coefficient_title,
    estimate_text,
    fit_interval,
    has_estimate,
    reach_of,
)
from blgui.figures.builders.scatter import axis_round, case_figure, case_points, short_name
from blgui.figures.figure import (
    Band,
    Figure,
    Guide,
    Interval,
    Key,
    Line,
    Members,
    Panel,
    Points,
)
from blgui.figures.plot import COEFFICIENT, WAITING, Chosen, Plot
from blgui.figures.tables.shown_fits import shown_fits
from blgui.progress import Progress
from blgui.words import count_of, join_words, name_cases, number, sentence_case

_MOST_DRIVERS = 4
_MOST_LISTED = 3
_LONGEST_LIST = 24  # Letters.
_NAMED_STEPS = 3
_OFFSET = 0.16


@dataclass(frozen=True)
class _Row:
    name: str
    intervals: tuple[Interval, ...]
    """Their rows are offsets from this row's place."""


def _without(results: Results, driver: Driver) -> str:
    """A label stands alone only if it is a name: a bare number could be read as a count."""
    cases, clusters = driver.cases, results.problem.clusters
    if driver.cluster is not None and clusters is not None:
        return f"Without {'' if _is_name(driver.cluster) else clusters.name + ' '}{driver.cluster}"
    if len(cases) > _MOST_LISTED:
        return f"Without {len(cases):,} {'outlying ' * (driver.kind == 'look-first')}cases"
    labels = [results.request.label_of(case) for case in cases]
    if all(map(_is_name, labels)) and (len(cases) == 1 or len(join_words(labels)) <= _LONGEST_LIST):
        return f"Without {join_words(labels)}"
    return f"Without {named(results, cases) if len(cases) == 1 else name_cases(cases)}"


def _is_name(label: str) -> bool:
    return any(letter.isalpha() for letter in label)


def _estimate_of(results: Results, fit: Fit, term: str) -> Estimate | None:
    if not has_estimate(fit, term):
        return None
    return Refit.of(fit, results.request.level).estimate(fit.terms.index(term))


def _baseline_rows(results: Results, column: int) -> Iterator[_Row]:
    """The usual fit, to one set of cases after another."""
    request, term, n = results.request, results.problem.terms[column], results.problem.n

    def row(name: str, estimate: Estimate | None, cases: tuple[int, ...] = ()) -> _Row:
        if estimate is None:
            return _Row(f"{name}: no estimate", ())
        ends, test = (
            (estimate.value, estimate.low, estimate.high),
            p_text(estimate.p_value, request.alpha),
        )
        who = [request.name_of(case) for case in cases[:5]] + ["…"] * (len(cases) > 5)
        lines = (name, ", ".join(who), estimate_text(results.problem.family, *ends), test)
        text, label = "\n".join(filter(None, lines)), f"{number(estimate.value)} ({test})"
        colour = request.baseline.estimator.colour
        return _Row(name, (Interval(0, *ends, colour, text, label=label, cases=cases),))

    everyone = f"The {n:,} cases kept" if request.exclusions else f"All {n:,} cases"
    yield row(everyone, _estimate_of(results, results.baseline, term))
    for driver in _drivers(results, column)[:_MOST_DRIVERS]:
        yield row(_without(results, driver), driver.estimate, driver.cases)
    put_back = (o.with_excluded for o in results.outcomes if o.choice == request.baseline)
    if (fit := next(put_back, None)) is not None:
        name = f"With the {count_of(fit.problem.n - n, 'excluded case')}".replace(" 1 ", " ")
        found = row(name, _estimate_of(results, fit, term), tuple(results.excluded.cases.tolist()))
        yield _Row(found.name, tuple(replace(each, hollow=True) for each in found.intervals))


def _drivers(results: Results, column: int) -> tuple[Driver, ...]:
    verdict = results.evidence.verdict_of(column)
    return (*verdict.drivers, *verdict.movers) if verdict else ()


def _estimator_rows(results: Results, term: str) -> Iterator[_Row]:
    request, baseline = results.request, results.request.baseline
    for each in shown_fits(results).outcomes:
        if each.fit is None or each.choice == baseline:
            continue
        colour, paired = each.choice.estimator.colour, each.with_excluded is not None
        intervals = tuple(
            fit_interval(fit, term, request.level, shift * paired, colour, name, shift < 0)
            for fit, shift, name in (
                (each.fit, _OFFSET, each.title),
                (each.with_excluded, -_OFFSET, f"{each.title}, with the excluded cases"),
            )
            if fit is not None and has_estimate(fit, term)
        )
        yield _Row(each.title + ": no estimate" * (not has_estimate(each.fit, term)), intervals)


def _marks(results: Results, intervals: list[Interval]) -> tuple[Points, ...]:
    """An interval that lacks some cases bears their mark, and lights up when they are selected."""
    sets = [each for each in intervals if each.cases]
    if not sets:
        return ()
    tiers, drives = [], []
    for each in sets:
        rows = np.searchsorted(results.cases, () if each.hollow else each.cases)
        is_first = (results.flags.tiers[rows] == LOOK_FIRST).all()
        tiers.append(EXCLUDED if each.hollow else LOOK_FIRST if is_first else ORDINARY)
        drives.append(not each.hollow and results.flags.drivers[rows].all())
    owners = np.repeat(np.arange(len(sets)), [len(each.cases) for each in sets])
    points = Points(
        np.array([each.value for each in sets]),
        np.array([each.row for each in sets]),
        np.array([each.cases[0] for each in sets]),
        np.array(tiers, dtype=np.uint8),
        describe=lambda index: sets[index].text,
        drivers=np.array(drives),
        members=Members(np.concatenate([each.cases for each in sets]), owners),
    )
    return (points,)


def _verdict(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    term = chosen[COEFFICIENT]
    column = results.problem.terms.index(term)
    rows = [*_baseline_rows(results, column), *_estimator_rows(results, term)]
    intervals = [
        replace(each, row=each.row + place)
        for place, row in enumerate(reversed(rows))
        for each in row.intervals
    ][::-1]
    title = f"{coefficient_title(results, term)}, with {100 * results.request.level:g}% interval"
    y = category_axis([row.name for row in rows])
    panel = Panel(
        axis_round(title, reach_of(intervals), [0]),
        replace(y, high=y.high + 0.3),  # Room for the first row's label.
        _marks(results, intervals),
        guides=(Guide(0, vertical=True),),
        intervals=tuple(intervals),
    )
    more = len(_drivers(results, column)) - _MOST_DRIVERS
    notes = [
        f"{count_of(more, 'more driver')} not shown." * (more > 0),
        mallows_note(results),
        unfitted_note(results),
    ]
    if not has_estimate(results.baseline, term):
        notes.append("The data are separated, so the usual estimate is infinite.")
    title = f"{term}, with and without the drivers and by each estimator"
    figure = case_figure(results, title, [panel], progress, notes=notes)
    keys = [key for key in figure.legend if key.tier != EXCLUDED]
    keys += [Key("With the excluded cases", EXCLUDED)] * any(each.hollow for each in intervals)
    return replace(figure, legend=tuple(keys))


def _steps(results: Results, path: RemovalPath) -> Points:
    """A point for each refit, which stands for the cases that went at that step."""
    starts, ends = path.removed[:-1], path.removed[1:]
    rows = np.searchsorted(results.cases, path.cases[starts])
    points = case_points(results, ends.astype(float), path.estimates[1:], rows)
    assert points.drivers is not None
    singly = ends - starts == 1

    def describe(step: int) -> str:
        gone, request = path.cases[starts[step] : ends[step]], results.request
        ends_of = (path.estimates[step + 1], *path.intervals[step + 1])
        who = f"case {request.name_of(int(gone[0]))}" if singly[step] else name_cases(gone, 4)
        lines = (
            sentence_case(who),
            f"With {count_of(int(ends[step]), 'case')} left out in all",
            estimate_text(results.problem.family, *ends_of),
            p_text(path.p_values[step + 1], request.alpha),
        )
        return "\n".join(lines)

    marked = np.flatnonzero(singly & (points.drivers | (points.tiers == LOOK_FIRST))).tolist()
    names: dict[str, int] = {}  # The cases of a cluster may share one label.
    for step in (marked or [0])[:_NAMED_STEPS]:
        names.setdefault(short_name(results, int(points.cases[step])), step)
    gone = np.searchsorted(results.cases, path.cases)
    is_shared = np.minimum.reduceat(results.flags.tiers[gone], starts) >= points.tiers
    return replace(  # A step of several cases bears a mark that they all have.
        points,
        tiers=np.where(is_shared, points.tiers, np.uint8(ORDINARY)),
        drivers=np.logical_and.reduceat(results.flags.drivers[gone], starts),
        names=tuple((step, name) for name, step in names.items()),
        describe=describe,
        members=Members(path.cases, np.repeat(np.arange(len(ends)), ends - starts)),
    )


def _removal(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    from blgui.analysis.evidence.removal import removal_path

    term, choice = chosen[COEFFICIENT], results.request.baseline
    title = f"{term}, as the most telling cases are left out"
    path = removal_path(results, results.problem.terms.index(term), progress.part(0, 0.95))
    removed, (stroke,) = path.removed.astype(float), strokes_of([choice])
    # Near separation, an interval can grow without bound, and would flatten the rest.
    width = float(np.ptp(path.estimates) + np.ptp(path.intervals[0]))
    limits = path.intervals
    if math.isfinite(width):
        limits = np.clip(limits, path.estimates.min() - width, path.estimates.max() + width)
    panel = Panel(
        replace(axis_round("Most telling cases left out", removed, [1]), whole=True),
        axis_round(coefficient_title(results, term), path.estimates, limits.ravel(), [0]),
        (_steps(results, path),) if len(path.cases) else (),
        (Line(removed, path.estimates, stroke),),
        (Band(removed, *path.intervals.T),),
        (Guide(0),),
    )
    keys = [Key(f"{100 * results.request.level:g}% interval", band=panel.bands[0].colour)]
    notes = ["Some drift is normal."]
    return case_figure(results, title, [panel], progress.part(0.95, 1), keys, notes)


def _no_path(results: Results) -> str:
    if np.isnan(results.baseline.coefficients).all():
        return "The data are separated, so there is no finite estimate to follow."
    return "" if results.complete else WAITING


VERDICT = Plot(
    "verdict",
    "Does it hold?",
    "overview",
    "One coefficient with its confidence interval: from all the cases, without each driver, and "
    "by each other estimator. If the intervals all lie on one side of the dashed line at zero, "
    "and close together, the conclusion rests neither on those cases nor on the method.",
    _verdict,
    one_coefficient,
)
REMOVAL = Plot(
    "removal",
    "Most telling cases",
    "overview",
    "The coefficient and its confidence interval, fitted again as the cases that move it most "
    "are left out one after another. A jump at the start shows a few cases that matter. Where "
    "the band meets or leaves the dashed line at zero, the conclusion changes. The cases are "
    "picked for their effect, so even sound data show a steady drift.",
    _removal,
    one_coefficient,
    _no_path,
)
