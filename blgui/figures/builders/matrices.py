"""Every pair of several quantities: the predictors, or the estimators' fits or residuals."""

from collections.abc import Sequence
from dataclasses import replace

from blgui.analysis.results.results import Results
from blgui.figures.builders.choices import (
    Fitted,
    on_page,
    page_note,
    page_setting,
    with_baseline,
)
from blgui.figures.builders.fits import across
from blgui.figures.builders.scatter import MOST_NAMES, Measure, case_figure, case_panel, measure
from blgui.figures.figure import Figure, Guide, Line, Panel
from blgui.figures.plot import WAITING, Chosen, Plot, Setting
from blgui.progress import Progress

_PREDICTORS_A_PAGE = 5
_ESTIMATORS_A_PAGE = 3
_MOST_AT_ONCE = 13


def _pairs(results: Results, measures: Sequence[Measure], progress: Progress) -> list[Panel]:
    """The lower triangle. Names go in one corner only, since every panel holds the same cases."""
    panels = []
    if len(measures) > 2:  # In a small panel the usual margin would cut the outermost marks.
        measures = [replace(each, axis=each.axis.widened(0.06)) for each in measures]
    for row, y in enumerate(measures[1:]):
        for column, x in enumerate(measures[: row + 1]):
            progress.check()
            names = MOST_NAMES if len(measures) == 2 else 4 if row == 0 else 0
            panel = case_panel(results, x, y, results.influence.leverage, most_names=names)
            panels.append(replace(panel, cell=(row, column)))
    return panels


def _with_identity(panel: Panel) -> Panel:
    ends = across(panel.x, 2)
    return replace(panel, lines=(Line(ends, ends),))


def _predictors(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    problem, names = results.problem, results.problem.predictor_names
    shown = on_page(names, chosen["predictors"])
    measures = [
        measure(names[j], problem.predictors[:, j], results.excluded.predictors[:, j])
        for j in shown
    ]
    notes = [page_note(shown, len(names), "Predictors")]
    panels = _pairs(results, measures, progress)
    return case_figure(results, PREDICTORS.title, panels, progress, notes=notes)


def _predictor_pages(results: Results) -> tuple[Setting, ...]:
    names = results.problem.predictor_names
    return (page_setting("predictors", "Predictors", names, _PREDICTORS_A_PAGE, _MOST_AT_ONCE),)


def _robust_titles(results: Results) -> list[str]:
    return [choice.title for choice, _ in with_baseline(results)[1:]]


def _estimator_pages(results: Results) -> tuple[Setting, ...]:
    names = _robust_titles(results)
    return (page_setting("estimators", "Estimators", names, _ESTIMATORS_A_PAGE, _MOST_AT_ONCE),)


def _compared(results: Results, chosen: Chosen) -> tuple[list[Fitted], str]:
    """The baseline is on every page."""
    first, *others = with_baseline(results)
    shown = on_page(_robust_titles(results), chosen["estimators"])
    return [first, *(others[i] for i in shown)], page_note(shown, len(others), "Robust fits")


def _no_comparison(results: Results) -> str:
    if _robust_titles(results):
        return ""
    if not results.complete:
        return WAITING
    return "There is no second fit to compare. Tick one under Estimators."


def _fitted_pairs(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    (fits, note), excluded = _compared(results, chosen), results.excluded
    measures = [measure(c.title, fit.fitted, excluded.fitted(fit)) for c, fit in fits]
    measures.append(measure(results.response_title, results.problem.y, excluded.y))
    panels = [_with_identity(panel) for panel in _pairs(results, measures, progress)]
    return case_figure(results, FITTED_PAIRS.title, panels, progress, notes=[note])


def _residual_pairs(results: Results, chosen: Chosen, progress: Progress) -> Figure:
    (fits, note), excluded = _compared(results, chosen), results.excluded
    plain = results.baseline
    measures = [measure("Fitted value", plain.fitted, excluded.fitted(plain))]
    measures += [measure(c.title, fit.residuals, excluded.residuals(fit)) for c, fit in fits]
    panels = [
        replace(panel, guides=(Guide(0),))
        if panel.cell and panel.cell[1] == 0
        else _with_identity(panel)
        for panel in _pairs(results, measures, progress)
    ]
    return case_figure(results, RESIDUAL_PAIRS.title, panels, progress, notes=[note])


PREDICTORS = Plot(
    "predictors",
    "Predictors in pairs",
    "checks",
    "Each numeric predictor against each other. A narrow band means that two are collinear. A "
    "case away from the cloud has high leverage, even if each of its values is ordinary by itself.",
    _predictors,
    _predictor_pages,
    lambda results: (
        ""
        if len(results.problem.predictor_names) > 1
        else "This plot needs at least two numeric predictors in the model."
    ),
)
FITTED_PAIRS = Plot(
    "fitted-pairs",
    "Fitted values compared (FF)",
    "robust",
    "Each estimator's fitted values against every other's, with the response in the bottom row. "
    "If the estimators agree, the cases lie along the line. Cases away from it are the ones that "
    "the estimators treat differently.",
    _fitted_pairs,
    _estimator_pages,
    _no_comparison,
)
RESIDUAL_PAIRS = Plot(
    "residual-pairs",
    "Residuals compared (RR)",
    "robust",
    "Each estimator's residuals against every other's, and in the first column against the "
    "usual fit's values. If the estimators agree, the cases lie along the solid line. A case with "
    "a large robust residual and a small ordinary one has pulled the usual fit towards it.",
    _residual_pairs,
    _estimator_pages,
    _no_comparison,
)
