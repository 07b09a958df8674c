"""What single cases do to the usual fit."""

import math
from dataclasses import replace

import numpy as np

from blgui.analysis.results.results import Results
from blgui.analysis.results.statistics import Statistic, available_statistics
from blgui.core.model.families import Need
from blgui.figures.builders.choices import (
    chosen_terms,
    strokes_of,
    term_pages,
)
from blgui.figures.builders.excluded import excluded_rows, excluded_statistics
from blgui.figures.builders.fits import across
from blgui.figures.builders.scatter import (
    NOTHING,
    Measure,
    case_figure,
    case_panel,
    finite_range,
    measure,
    names_for,
    undrawn_note,
)
from blgui.figures.figure import Figure, Guide, Line
from blgui.figures.plot import Chosen, Plot, Setting
from blgui.progress import Progress
from blgui.words import number

_FIRST_STATISTICS = ("cooks_d", "leverage", "studentized_deleted")


def no_deleted_residuals(results: Results) -> str:
    if results.baseline.scale == 0:
        return "The model fits every case exactly, so there are no residuals to study."
    if results.problem.df_residual < 2:
        return "This plot needs at least two more cases than coefficients. Remove a term."
    return ""


def case_numbers(results: Results) -> Measure:
    cases = measure(
        "Case number", results.cases.astype(float), results.excluded.cases.astype(float)
    )
    return replace(cases, axis=replace(cases.axis, whole=True))


def _guides(results: Results, statistic: str, vertical: bool = False) -> list[Guide]:
    """The cut-offs of a statistic, from the same rule that flags the cases."""
    places: tuple[float, ...] = ()
    if (cutoff := results.flags.cutoffs.get(statistic)) is not None:
        name = cutoff.rule.title.partition(" (")[0]
        is_formula = not name.replace(".", "").isdigit()
        places, label = cutoff.lines, f"{name}: {cutoff.text}"
        if not is_formula:  # A bare number could be taken for a case's.
            label = f"Cut-off: {'±' * (len(places) > 1)}{name}"
    elif statistic == "robust_distance" and results.mcd is not None:
        places, label = (results.mcd.cutoff,), f"Cut-off: {number(results.mcd.cutoff)}"
    elif statistic == "robust_residual" and results.resistant is not None:
        limit = results.resistant.screen.limit
        places, label = (-limit, limit), f"Look first: ±{number(limit)}"
    return [
        Guide(place, label if place == places[-1] else "", vertical)
        for place in filter(math.isfinite, places)
    ]


def _bubbles(results: Results, _chosen: Chosen, progress: Progress) -> Figure:
    influence, outside = results.influence, excluded_statistics(results)
    upright, level = _guides(results, "leverage", True), _guides(results, "studentized_deleted")
    x = measure(
        "Leverage",
        influence.leverage,
        outside.get("leverage", NOTHING),
        [0, *(guide.place for guide in upright if guide.place <= 1)],
    )
    y = measure(
        "Deleted residual",
        influence.studentized_deleted,
        outside.get("studentized_deleted", NOTHING),
        [guide.place for guide in level],
    )
    most = finite_range(influence.cooks_d)[1]
    areas = np.nan_to_num(influence.cooks_d / (most or 1), nan=0, posinf=1)
    # The extra margin keeps the largest bubble whole.
    x, y = (replace(each, axis=each.axis.widened(0.05)) for each in (x, y))
    furthest = int(np.argmax(influence.leverage))
    also = [furthest] if upright and influence.leverage[furthest] > upright[0].place else []
    panel = case_panel(
        results, x, y, influence.cooks_d, also_named=also, areas=areas, shows_rules=True
    )
    notes = [
        f"Area shows Cook's D; the largest is {number(most)}.",
        undrawn_note(results, influence.studentized_deleted),
    ]
    panels = [replace(panel, guides=(*upright, *level))]
    return case_figure(results, BUBBLES.title, panels, progress, notes=notes)


def _statistics(results: Results) -> dict[str, Statistic]:
    known = available_statistics(results)
    first = ("leverage",) if results.baseline.scale == 0 else _FIRST_STATISTICS
    return {key: known[key] for key in (*first, *known)}


def _statistic_setting(results: Results) -> tuple[Setting, ...]:
    choices = tuple((key, each.title) for key, each in _statistics(results).items())
    return (Setting("statistic", "Statistic", choices),)


def _index(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    statistic = _statistics(results)[chosen["statistic"]]
    values = statistic.values(results)
    assert values is not None
    kind = statistic.key.partition(":")[0]
    usual = 1.0 if kind in ("covratio", "bonferroni_p") or kind.endswith("_weights") else 0.0
    guides = _guides(results, statistic.rule or statistic.key)
    base = [] if kind == "fitted" else [usual]
    outside = excluded_statistics(results).get(statistic.key, NOTHING)
    y = measure(statistic.title, values, outside, [*base, *(guide.place for guide in guides)])
    standing_out = np.abs(values - usual) if base else None
    panel = case_panel(results, case_numbers(results), y, standing_out, shows_rules=True)
    used = replace(panel.points[0], stems_from=usual if base else None)
    panels = [replace(panel, points=(used, *panel.points[1:]), guides=tuple(guides))]
    title = f"{INDEX.title}: {statistic.title}"
    return case_figure(results, title, panels, progress, notes=[undrawn_note(results, values)])


def _added_variable(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    from blgui.core.checks.partial import added_variable

    problem, fit, excluded = results.problem, results.baseline, results.excluded
    columns, note = chosen_terms(results, chosen["terms"])
    (stroke,), panels = strokes_of([results.request.baseline]), []
    for column in columns:
        progress.check()
        own, response = added_variable(problem, column)
        slope, direction = fit.coefficients[column], problem.basis.transform[column]
        outside = (
            excluded_rows(results) @ (problem.basis.transform @ direction) / (direction @ direction)
        )
        x = measure(f"{problem.terms[column]} | others", own, outside)
        y = measure(
            f"{results.response_title} | others",
            response,
            excluded.residuals(fit) + slope * outside,
        )
        pull = np.abs(problem.weighted(own) * problem.weighted(fit.residuals))
        panel = case_panel(results, x, y, pull, most_names=names_for(len(columns)))
        ends = across(x.axis, 2)
        panels.append(replace(panel, lines=(Line(ends, slope * ends, stroke),)))
    return case_figure(results, ADDED_VARIABLE.title, panels, progress, notes=[note])


BUBBLES = Plot(
    "influence",
    "Residuals and leverage",
    "influence",
    "Cases to the right have unusual predictors, and cases high or low lie far from the fit to "
    "the others. A case that is both moves the coefficients, and its mark is large: the area is "
    "Cook's D. Dashed lines are the cut-offs. A group of outliers can hide from this plot, so "
    "compare it with the outlier map.",
    _bubbles,
    obstacle=no_deleted_residuals,
)
INDEX = Plot(
    "index",
    "Case by case",
    "influence",
    "One statistic for every case, in the order of the data. Look for a few cases that stand "
    "well apart from the rest. Dashed lines are the cut-offs, which some cases pass by chance.",
    _index,
    _statistic_setting,
)
ADDED_VARIABLE = Plot(
    "added-variable",
    "Added-variable plots",
    "influence",
    "Each panel shows one term and the response, after all the other terms have been taken out "
    "of both. The slope of the line is that term's least-squares coefficient. Cases far to the "
    "left or right, and off the pattern of the rest, tilt it, whether alone or as a group.",
    _added_variable,
    term_pages(),
    needs=(Need.LINEAR,),
)
