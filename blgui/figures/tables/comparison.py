"""The project's models side by side, each fitted to the cases that all can use."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from blgui.analysis.results.comparison import ChangeTest, Comparison, ModelSummary, Relation
from blgui.analysis.results.results import Results
from blgui.analysis.wording.naming import p_text
from blgui.analysis.wording.verdicts import status_title
from blgui.core.model.families import Need
from blgui.figures.tables import cells
from blgui.figures.tables.fit_notes import errors_note, estimator_cell
from blgui.figures.tables.grid import Cell, Grid, Heading, Row, headings, row, section
from blgui.figures.tables.marks import DRIVER_MARK, with_mark_explained
from blgui.figures.tables.shown_fits import is_untested, untested_notes
from blgui.figures.tables.term_tests import statistic_text
from blgui.figures.tables.verdicts import estimate_cells
from blgui.words import count_of, join_words, name_cases, sentence_case

_RELATIONS: dict[Relation | None, str] = {
    "smaller": "Smaller, nested",
    "larger": "Larger, nested",
    "same": "The same fit",
    "not-nested": "Not nested",
    "other-response": "Another response",
}
_MOST_CASES = 6
_NO_BREAK = "\u00a0"


def comparison_grid(results: Results) -> Grid | None:
    """One column a model. A row that no model can fill is left out."""
    comparison = results.comparison
    if comparison is None:
        return None
    models = comparison.models
    share = "R²" if Need.LINEAR in results.problem.meets else "deviance explained"

    def line(name: Cell | str, cell: Callable[[ModelSummary], Cell | None]) -> list[Row]:
        made = [(cell(each.summary) if each.summary else None) or Cell() for each in models]
        return [row(name, *made)] if any(each.text for each in made) else []

    def optional(value: float | None, decimals: int | None = None) -> Cell | None:
        if value is None:
            return None
        return cells.proportion(value) if decimals is None else cells.fixed(value, decimals)

    rows = [
        row("Formula", *(each.model.formula for each in models)),
        *line("Coefficients", lambda each: cells.whole(each.rank)),
        *line(sentence_case(share), lambda each: optional(each.r_squared)),
        *line("Adjusted R²", lambda each: optional(each.adjusted_r_squared)),
        *line("AIC", lambda each: optional(each.aic, 1)) * _has_rival_aics(comparison),
        *line("Flagged", _flagged),
    ]
    for term in comparison.focus:
        rows.append(section(term))
        for place, name in enumerate(("b", "p", "Verdict")):
            rows += line(name, partial(_verdict_cell, results, term, place))
    rows.append(section(f"Against {models[0].name}"))
    rows += line("Relation", lambda each: Cell(_RELATIONS.get(each.relation, "")))
    rows += line(f"Change in {share}", lambda each: optional(each.r_squared_change))
    tested = {t.choice.text: t.choice for m in models if m.summary for t in _tests(m.summary)}
    for text, choice in tested.items():
        if not is_untested(results, choice):
            rows += line(estimator_cell(choice), partial(_test_cell, text))
    header = (headings("", *(Heading(each.name) for each in models)),)
    notes = (
        *_case_notes(comparison),
        errors_note(results),
        *untested_notes(results),
        *_cautions(comparison),
    )
    grid = Grid("The models compared", header, tuple(rows), notes, has_mixed_columns=True)
    return with_mark_explained(grid)


def _has_rival_aics(comparison: Comparison) -> bool:
    """One AIC alone says nothing."""
    return sum(bool(m.summary and m.summary.aic is not None) for m in comparison.models) > 1


def _flagged(summary: ModelSummary) -> Cell:
    drivers = {case for each in summary.verdicts for case in each.driver_cases}
    cases = sorted(summary.flagged.tolist(), key=lambda case: case not in drivers)
    names = [f"{case}{DRIVER_MARK * (case in drivers)}" for case in cases]
    if not names:
        return Cell("None")
    return Cell(f"{'Case' if len(names) == 1 else 'Cases'} {join_words(names, _MOST_CASES)}")


def _verdict_cell(results: Results, term: str, place: int, summary: ModelSummary) -> Cell | None:
    verdict = next((each for each in summary.verdicts if each.term == term), None)
    if verdict is None:
        return Cell("Not in it") if place == 0 else None
    numbers = estimate_cells(verdict.estimate, verdict.estimate, results.request.alpha)
    return [*numbers, Cell(status_title(verdict), marked=bool(verdict.drivers))][place]


def _tests(summary: ModelSummary) -> list[ChangeTest]:
    return [*filter(None, [summary.test]), *summary.robust_tests]


def _test_cell(estimator: str, summary: ModelSummary) -> Cell | None:
    test = next((each for each in _tests(summary) if each.choice.text == estimator), None)
    if test is None or math.isnan(test.p_value):
        return None
    text = statistic_text(test.statistic, test.df)
    if math.isinf(test.df[1]):
        is_likelihood = test.method == "likelihood-ratio"
        text = statistic_text(test.statistic * (1 if is_likelihood else test.df[0]), test.df[:1])
        text = f"{'LR' if is_likelihood else 'Wald'} {text}"
    return Cell(f"{text}, {p_text(test.p_value).replace(' ', _NO_BREAK)}")


def _case_notes(comparison: Comparison) -> Iterator[str]:
    if len(lost := comparison.lost):
        yield (
            f"Every model is fitted to the {count_of(comparison.n, 'case')} that all can use. "
            f"That loses {count_of(len(lost), 'case')} ({name_cases(lost, _MOST_CASES)}) which "
            "some could use alone."
        )
    else:
        yield f"Every model uses the same {count_of(comparison.n, 'case')}, so none is lost."
    shared = "No case is flagged by every model."
    if len(comparison.shared):
        shared = f"Every model flags {name_cases(comparison.shared)}."
    yield f"A flagged case looks wrong or drives a conclusion. {shared}"


def _cautions(comparison: Comparison) -> Iterator[str]:
    summaries = [each.summary for each in comparison.models if each.summary]
    if any(each.relation == "other-response" for each in summaries):
        yield "Where the responses differ, R² and the coefficients cannot be compared."
    if _has_rival_aics(comparison):
        yield "The lower AIC is the better."
    for model in comparison.models:
        if model.summary is None:
            yield f"{model.name} has no fit. {model.failure}"
