"""Tests of whole terms, by every estimator that has a covariance."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from blgui.analysis.results.results import Outcome, Results
from blgui.analysis.wording.whole_terms import term_sentence
from blgui.figures.tables import cells
from blgui.figures.tables.fit_notes import estimator_heading
from blgui.figures.tables.grid import Cell, Grid, RowKind, headings, row
from blgui.figures.tables.shown_fits import is_untested, shown_fits
from blgui.words import join_words

if TYPE_CHECKING:
    from blgui.core.inference.wald import WaldTest

_TYPE_NAMES = {2: "Type II", 3: "Type III"}
_TYPE_MEANINGS = {
    2: "each term is tested after all the others but the interactions that hold it.",
    3: "each term is tested after all the others, averaged over the factors it interacts with.",
}
_DOUBTFUL_LEVEL = (
    "short-intervals",
    "approximate-errors",
    "few-clusters",
    "few-treated",
    "sole-cluster",
    "cluster-levels",
    "no-counterpart",
)
"""The codes of the notes that say so of a fit's standard errors."""
_NO_TEST = (
    "A dash means that there is no test: the term is aliased, has an empty cell or an undefined "
    "standard error, or has more coefficients than the clusters can test."
)


def statistic_text(statistic: float, df: tuple[float, ...]) -> str:
    """'F(2, 42) = 5.10', 'χ²(2) = 10.20' or 'z = 3.19', by the number of degrees of freedom."""
    name = ("z", "χ²", "F")[len(df)]
    degrees = ", ".join(cells.degrees(each).text.replace(",", "") for each in df)
    return f"{name}{f'({degrees})' if df else ''} = {cells.fixed(statistic).text}"


def _is_chi_squared(test: "WaldTest") -> bool:
    return math.isinf(test.denominator_df)


def _statistic(test: "WaldTest") -> Cell:
    return cells.fixed(test.statistic * (test.numerator_df if _is_chi_squared(test) else 1))


def term_tests_grid(results: Results) -> Grid | None:
    from blgui.core.inference.wald import term_tests  # It loads SciPy.

    shown, test_type = shown_fits(results), results.request.test_type
    found = {
        outcome: tests
        for outcome in shown.outcomes
        if outcome.fit is not None and not is_untested(results, outcome.choice)
        if (tests := term_tests(outcome.fit, test_type))
    }
    if not found:
        return None
    alpha, rows = results.request.alpha, []
    for tests in zip(*found.values(), strict=True):
        p_values = (cells.marked(cells.p_value(t.p_value), t.p_value < alpha) for t in tests)
        rows.append(row(tests[0].term, cells.whole(tests[0].numerator_df), *p_values))
        statistics = (cells.bracketed(_statistic(each)) for each in tests)
        rows.append(row("", "", *statistics, kind=RowKind.DETAIL))
    header = (headings("Term", "df", *(estimator_heading(each.choice) for each in found)),)
    notes = (
        f"Each p-value is of a Wald test, and is in bold below {cells.level(alpha)}.",
        _statistics_note(found),
        f"{_TYPE_NAMES[test_type]}: {_TYPE_MEANINGS[test_type]}",
        *shown.notes,
        *_level_notes(list(found)),
        *[_NO_TEST] * any(math.isnan(t.p_value) for tests in found.values() for t in tests),
        *(term_sentence(results, each) for each in results.evidence.term_verdicts if each.without),
    )
    title = f"{_TYPE_NAMES[test_type]} tests of the terms for {results.response_title}"
    return Grid(title, header, tuple(rows), notes, stub=2)


def _statistics_note(found: "Mapping[Outcome, Sequence[WaldTest]]") -> str:
    by_kind: dict[str, list[str]] = {}
    for outcome, tests in found.items():
        low, high = (cells.degrees(f(t.denominator_df for t in tests)).text for f in (min, max))
        kind = f"F on {low if low == high else f'{low} to {high}'} denominator df"
        by_kind.setdefault("χ²" if _is_chi_squared(tests[0]) else kind, []).append(outcome.title)
    parts = (f"{kind} for {join_words(titles, 20)}" for kind, titles in by_kind.items())
    return f"In parentheses: {next(iter(by_kind)) if len(by_kind) == 1 else '; '.join(parts)}."


def _level_notes(outcomes: list[Outcome]) -> list[str]:
    """Where a test is known not to hold its level."""
    named: dict[str, list[str]] = {}
    for outcome in outcomes:
        notes = outcome.fit.notes if outcome.fit else ()
        texts = [note.text for note in notes if note.code == "inexact-tests"]
        if not texts and any(note.code in _DOUBTFUL_LEVEL for note in notes):
            texts = ["These tests may not hold their level, as the notes on the fit explain."]
        for text in texts:
            named.setdefault(text, []).append(outcome.title)
    return [f"{join_words(titles, 20)}: {text}" for text, titles in named.items()]
