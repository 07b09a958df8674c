"""Each coefficient's interval, by estimator."""

import math

import numpy as np

from blgui.analysis.results.flags import EXCLUDED
from blgui.analysis.results.results import Results
from blgui.core.model.families import Family
from blgui.core.model.fit import Fit
from blgui.figures.builders.choices import (
    chosen_terms,
    infinite_note,
    mallows_note,
    term_setting,
    unfitted_note,
)
from blgui.figures.builders.scatter import axis_round, finite_range
from blgui.figures.figure import Axis, Figure, Guide, Interval, Key, Panel
from blgui.figures.plot import Chosen, Plot
from blgui.figures.tables.shown_fits import shown_fits
from blgui.progress import Progress
from blgui.words import number

_OFFSET = 0.18


def category_axis(names: list[str]) -> Axis:
    """The first name is at the top."""
    return Axis("", -0.6, len(names) - 0.4, tuple(reversed(names)))


def _panels_a_page(results: Results) -> int:
    return 6 if len(results.request.estimators) <= 6 else 3


def coefficient_title(results: Results, term: str) -> str:
    ratio = results.problem.family.ratio_title
    return f"Log {ratio.lower()} of {term}" if ratio else f"Coefficient of {term}"


def span_text(value: float, low: float, high: float) -> str:
    span = f"{number(low)} to {number(high)}" if math.isfinite(low + high) else "no interval"
    return f"{number(value)} ({span})"


def estimate_text(family: Family, value: float, low: float, high: float) -> str:
    """For hovering; with its odds ratio or rate ratio on a second line, where it has one."""
    if not family.ratio_title:
        return span_text(value, low, high)
    with np.errstate(over="ignore"):
        ratios = np.exp([value, low, high]).tolist()
    return f"{span_text(value, low, high)}\n{family.ratio_title}: {span_text(*ratios)}"


def has_estimate(fit: Fit, term: str) -> bool:
    return term in fit.terms and math.isfinite(fit.coefficients[fit.terms.index(term)])


def fit_interval(
    fit: Fit, term: str, level: float, row: float, colour: str, name: str, hollow: bool
) -> Interval:
    column, limits = fit.terms.index(term), fit.intervals(level)
    value = float(fit.coefficients[column])
    low, high = (math.nan, math.nan) if limits is None else limits[column].tolist()
    text = f"{name}\n{estimate_text(fit.problem.family, value, low, high)}"
    return Interval(row, value, low, high, colour, text, hollow)


def reach_of(intervals: list[Interval]) -> tuple[float, float]:
    """An interval that a wild excluded case has blown up runs off the axis, to spare the rest."""
    values = [each.value for each in intervals]
    used, others = (
        np.array([(each.low, each.high) for each in intervals if each.hollow is hollow]).ravel()
        for hollow in (False, True)
    )
    low, high = finite_range(values, used)
    return finite_range((low, high), np.clip(others, 2 * low - high, 2 * high - low))


def _intervals(results: Results, chosen: Chosen, _progress: Progress) -> Figure:
    level, outcomes = results.request.level, shown_fits(results).fitted
    columns, note = chosen_terms(results, chosen["terms"])
    rows, panels = category_axis([outcome.title for outcome in outcomes]), []
    paired = any(outcome.with_excluded for outcome in outcomes)
    for term in (results.problem.terms[column] for column in columns):
        intervals = [
            fit_interval(
                fit, term, level, row + shift * paired, each.choice.estimator.colour, *style
            )
            for row, each in enumerate(reversed(outcomes))
            for fit, shift, style in (
                (each.fit, _OFFSET, (each.title, False)),
                (each.with_excluded, -_OFFSET, (f"{each.title}, with the excluded cases", True)),
            )
            if fit is not None and has_estimate(fit, term)
        ]
        low, high = reach_of(intervals)
        zero = [0.0] if 2 * low - high < 0 < 2 * high - low else []  # Only where it is near.
        x = axis_round(f"Coefficient and {100 * level:g}% interval", (low, high, *zero))
        guides = (Guide(0, vertical=True),)
        panels.append(Panel(x, rows, guides=guides, intervals=tuple(intervals), title=term))
    legend = (Key("With the excluded cases", EXCLUDED),) if paired else ()
    notes = " ".join(
        filter(
            None,
            [note, mallows_note(results), unfitted_note(results), infinite_note(results.fitted)],
        )
    )
    return Figure(COEFFICIENTS.title, tuple(panels), legend, notes)


COEFFICIENTS = Plot(
    "coefficients",
    "Coefficients by estimator",
    "robust",
    "Each estimator's coefficient, with its confidence interval where it has one. Where the "
    "intervals overlap well, the conclusion does not depend on the method. An interval that "
    "crosses the dashed line includes zero.",
    _intervals,
    lambda results: (term_setting(results, _panels_a_page(results)),),
    lambda results: "" if results.fitted else "No estimator has a fit. Tick one under Estimators.",
)
