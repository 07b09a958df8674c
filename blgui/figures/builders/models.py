"""The focus coefficient in each of the project's models."""

from dataclasses import replace

from blgui.analysis.results.comparison import ComparedModel
from blgui.analysis.results.evidence import Verdict
from blgui.analysis.results.flags import EXCLUDED
from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import driver_name, p_text
from blgui.core.deletion.refit import Estimate
from blgui.figures.builders.choices import page_note
from blgui.figures.builders.coefficients import (
    category_axis,
    coefficient_title,
    estimate_text,
    reach_of,
)
from blgui.figures.builders.scatter import axis_round
from blgui.figures.figure import Figure, Guide, Interval, Key, Panel
from blgui.figures.plot import WAITING, Chosen, Plot
from blgui.progress import Progress
from blgui.words import join_words, number

_MOST_TERMS = 3
_OFFSET = 0.22


def _verdict_in(model: ComparedModel, term: str) -> Verdict | None:
    verdicts = model.summary.verdicts if model.summary else ()
    return next((each for each in verdicts if each.term == term and each.status), None)


def _interval(results: Results, estimate: Estimate, row: float, name: str) -> Interval:
    ends, request = (estimate.value, estimate.low, estimate.high), results.request
    test = p_text(estimate.p_value, request.alpha)
    text = f"{name}\n{estimate_text(results.problem.family, *ends)}\n{test}"
    label = f"{number(estimate.value)} ({test})"
    return Interval(row, *ends, request.baseline.estimator.colour, text, label=label)


def _panel(results: Results, term: str, models: list[ComparedModel]) -> Panel:
    names, intervals = [], []
    for row, model in zip(range(len(models) - 1, -1, -1), models, strict=True):
        verdict = _verdict_in(model, term)
        names.append(model.name + ": no estimate" * (verdict is None))
        if verdict is None:
            continue
        intervals.append(_interval(results, verdict.estimate, row, model.name))
        if verdict.drivers and (estimate := (driver := verdict.drivers[0]).estimate):
            name = f"{model.name}, without {driver_name(results, driver)}"
            without = _interval(results, estimate, row - _OFFSET, name)
            intervals.append(replace(without, hollow=True, label="", cases=driver.cases))
    x = axis_round(coefficient_title(results, term), reach_of(intervals), [0])
    guides = (Guide(0, vertical=True),)
    return Panel(x, category_axis(names), guides=guides, intervals=tuple(intervals))


def _models(results: Results, _chosen: Chosen, _progress: Progress) -> Figure:
    comparison = results.comparison
    assert comparison is not None
    by_response: dict[str, list[ComparedModel]] = {}  # Each response has its own units.
    for each in comparison.models:
        if each.summary is not None and each.model.response is not None:
            by_response.setdefault(each.model.response.title, []).append(each)
    terms = comparison.focus[:_MOST_TERMS]
    panels = tuple(
        replace(_panel(results, term, models), title=response * (len(by_response) > 1))
        for term in terms
        for response, models in by_response.items()
    )
    has_drivers = any(each.hollow for panel in panels for each in panel.intervals)
    failed = [each.name for each in comparison.models if each.summary is None]
    notes = (
        f"On the {comparison.n:,} cases that all can use." * bool(len(comparison.lost)),
        page_note(range(len(terms)), len(comparison.focus), "Coefficients"),
        f"No fit: {join_words(failed)}." if failed else "",
    )
    keys = (Key("Without that model's main driver", EXCLUDED),) * has_drivers
    return Figure(MODELS.title, panels, keys, " ".join(filter(None, notes)))


def _no_comparison(results: Results) -> str:
    if not results.request.versus:
        return "This plot compares the project's models, and there is only one. Add another."
    if (comparison := results.comparison) is None:
        return WAITING
    if not (comparison.focus and any(each.summary for each in comparison.models)):
        return "The models have no coefficient to compare."
    return ""


MODELS = Plot(
    "models",
    "Across the models",
    "overview",
    "The coefficient that the conclusion is about, with its confidence interval, in each of the "
    "project's models. All are fitted to the same cases. If it keeps its sign and size from model "
    "to model, the conclusion does not depend on which of them you choose.",
    _models,
    obstacle=_no_comparison,
)
