"""The results as plain text, for a terminal."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.results.comparison import ComparedModel
from blgui.analysis.results.flags import LOOK_FIRST, RULE_OF_THUMB, TIER_TITLES
from blgui.analysis.results.results import Outcome, Results
from blgui.analysis.wording.caveats import caveats
from blgui.analysis.wording.naming import p_text
from blgui.analysis.wording.reasons import account_of_cases, brief_reasons
from blgui.analysis.wording.verdicts import fragility_sentence, status_title
from blgui.core.inference.wald import term_tests
from blgui.core.model.fit import Fit
from blgui.data.structure import Structure
from blgui.words import MINUS, count_of, name_cases, number

_WIDTH = 96
_MOST_LISTED = 15
_MOST_CLUSTERS = 3


def summarise(results: Results) -> str:
    sections = (
        _heading,
        _findings,
        _coefficients,
        _term_tests,
        _comparison,
        _clusters,
        _flagged,
        _studies,
        _notes,
    )
    text = "\n\n".join(block for section in sections for block in section(results))
    # Numbers are copied from here into other programs.
    return text.replace(MINUS, "-")


def _wrapped(text: str, first: str = "  ") -> str:
    rest = " " * len(first)
    return textwrap.fill(text, _WIDTH, initial_indent=first, subsequent_indent=rest)


def _block(title: str, sentences: Sequence[str], most: int = _MOST_LISTED) -> Iterator[str]:
    lines = [_wrapped(sentence, "  * ") for sentence in sentences[:most]]
    if len(sentences) > most:
        lines.append(f"    and {len(sentences) - most:,} more")
    if lines:
        yield "\n".join([title, *lines])


def _heading(results: Results) -> Iterator[str]:
    request = results.request
    lines = [f"{request.source.name}: {request.model.formula}", account_of_cases(results)]
    structure = request.structure
    stated = {
        "Family": structure.family if structure.family != Structure.family else None,
        "Event": results.design.response.event,
        "Weights": request.weights,
        "Trials": structure.trials,
        "Exposure": structure.exposure,
        "Clusters": structure.cluster,
        "A separate level for each": structure.absorb,
        "Time": structure.time,
    }
    lines += [f"{title}: {value}" for title, value in stated.items() if value]
    if request.row_filter:
        lines.append(f"Filter: {' and '.join(each.text for each in request.row_filter)}")
    if len(results.design.missing):
        lines.append(f"Missing values: {name_cases(results.design.missing, 30)}")
    if request.exclusions:
        lines.append(f"Excluded: {name_cases(sorted(request.exclusions), 30)}")
    yield "\n".join(_wrapped(line, "") for line in lines)


def _findings(results: Results) -> Iterator[str]:
    yield from _block("Findings", [finding.text for finding in results.findings])


def _coefficients(results: Results) -> Iterator[str]:
    fits = [(each, each.fit) for each in results.outcomes if each.fit]
    yield from _side_by_side("Coefficients (standard errors)", fits)
    everyone = [(each, each.with_excluded) for each in results.outcomes if each.with_excluded]
    yield from _side_by_side("The same with the excluded cases put back", everyone)


def _side_by_side(title: str, fits: Sequence[tuple[Outcome, Fit]]) -> Iterator[str]:
    """As many estimators in a row as the width allows."""
    if not fits:
        return
    has_scale = fits[0][1].problem.family.has_dispersion
    names = ["", *fits[0][1].terms, *["Residual scale"] * has_scale, "Standard errors"]
    stub = [f"  {name:<{max(map(len, names))}}" for name in names]
    lines = stub
    for outcome, fit in fits:
        trouble = " (separated)" if fit.has_note("separation") else " (not converged)"
        column = _column(outcome.title + ("" if fit.converged else trouble), fit)
        if lines is not stub and len(lines[0]) + len(column[0]) > _WIDTH:
            yield "\n".join([title, *map(str.rstrip, lines)])
            lines, title = stub, "Continued"
        lines = [left + right for left, right in zip(lines, column, strict=True)]
    yield "\n".join([title, *map(str.rstrip, lines)])


def _column(title: str, fit: Fit) -> list[str]:
    def plain(value: float, digits: int) -> str:
        return number(value, digits).replace(",", "")

    errors = [math.nan] * len(fit.terms) if fit.standard_errors is None else fit.standard_errors
    lefts = ["infinite" if math.isnan(value) else plain(value, 4) for value in fit.coefficients]
    rights = ["" if math.isnan(error) else f" ({plain(error, 3)})" for error in errors]
    if fit.problem.family.has_dispersion:
        lefts, rights = [*lefts, plain(fit.scale, 4)], [*rights, ""]
    left, right = max(map(len, lefts)), max(map(len, rights))
    cells = [title, *(f"{a:>{left}}{b:<{right}}" for a, b in zip(lefts, rights, strict=True))]
    cells.append("" if fit.covariance is None else fit.errors)
    return [cell.rjust(2 + max(map(len, cells))) for cell in cells]


def _term_tests(results: Results) -> Iterator[str]:
    """Only where a term has several coefficients; otherwise its t says the same."""
    wide = {term.name for term in results.problem.model_terms if len(term.columns) > 1}
    request, by_term = results.request, defaultdict(list)
    for choice, fit in results.fitted if wide else ():
        for test in term_tests(fit, request.test_type) if fit.covariance is not None else ():
            if test.term in wide and not math.isnan(test.p_value):
                by_term[test.term].append(f"{choice.title} {p_text(test.p_value, request.alpha)}")
    sentences = [f"{term}: {'; '.join(tests)}" for term, tests in by_term.items()]
    yield from _block(f"Tests of whole terms (Type {'I' * request.test_type})", sentences)


def _comparison(results: Results) -> Iterator[str]:
    comparison = results.comparison
    if comparison is not None:
        lost = f"; {len(comparison.lost):,} lost" if len(comparison.lost) else ""
        title = f"Models, on the {count_of(comparison.n, 'case')} that all can use{lost}"
        yield from _block(title, [_compared(row) for row in comparison.models])


def _compared(row: ComparedModel) -> str:
    summary = row.summary
    if summary is None:
        return f"{row.model.formula}: {row.failure}"
    measures = (("R²", summary.r_squared, 3), ("AIC", summary.aic, 6))
    parts = [f"{name} {number(value, digits)}" for name, value, digits in measures if value]
    if summary.test is not None:
        parts.append(f"against the first, {p_text(summary.test.p_value)}")
    parts += [f"{each.term}: {status_title(each).lower()}" for each in summary.verdicts]
    return f"{row.model.formula}: {'; '.join(parts)}"


def _clusters(results: Results) -> Iterator[str]:
    found, verdict = results.clusters, results.evidence.leading
    if found is None or verdict is None:
        return
    values = found.coefficients[:, verdict.column]
    moves = np.nan_to_num(np.abs(values - verdict.estimate.value), nan=-1.0)
    sentences = [
        f"Without {found.clusters.labels[g]} ({count_of(found.sizes[g], 'case')}): "
        + number(values[g])
        for g in np.argsort(-moves, kind="stable")[:_MOST_CLUSTERS].tolist()
        if moves[g] >= 0
    ]
    title = f"The clusters that move {verdict.term} most, from {number(verdict.estimate.value)}"
    yield from _block(title, sentences)


def _flagged(results: Results) -> Iterator[str]:
    flags = results.flags
    for tier in (LOOK_FIRST, RULE_OF_THUMB):
        positions = flags.order[flags.tiers[flags.order] == tier]
        lines = [
            _wrapped(
                f"Case {results.request.name_of(int(results.cases[position]))}: "
                f"{brief_reasons(results, position)}",
                "  * ",
            )
            for position in positions[:_MOST_LISTED].tolist()
        ]
        if len(positions) > _MOST_LISTED:
            lines.append(
                f"    and {len(positions) - _MOST_LISTED:,} more; --flagged lists them all"
            )
        title = f"{TIER_TITLES[tier]}: {len(positions):,}"
        if tier == RULE_OF_THUMB and flags.expected_by_chance >= 0:  # NaN with too few cases.
            title += f" (about {flags.expected_by_chance:,.0f} expected by chance in clean data)"
        if lines:
            yield "\n".join([title, *lines])


def _studies(results: Results) -> Iterator[str]:
    studies, cases = results.studies, results.cases
    if studies.quantiles is not None:
        process, leverage = studies.quantiles.process, studies.quantiles.leverage
        flagged = [
            f"τ from {process.taus[at]:.4f} to {process.tau_ends[at]:.4f}, through "
            f"{name_cases(cases[process.sets[at]])}: −log T is {number(leverage.neg_log_t[at])}"
            for at in leverage.flagged.nonzero()[0]
        ]
        count = f"{len(flagged):,} of {len(process.taus):,} solutions are flagged for leverage."
        yield from _block(STUDIES["quantile-leverage"].title, [count, *flagged])
    if studies.groups is not None:
        largest = sorted(studies.groups.search.groups, key=lambda group: group.cooks_d)
        by_size = {len(group.rows): group for group in largest}
        sentences = [
            f"Without {name_cases(cases[group.rows])}: Cook's D is {number(group.cooks_d)}"
            for _, group in sorted(by_size.items())
        ]
        yield from _block(f"{STUDIES['groups'].title}: the largest of each size", sentences)
    if studies.fragility is not None:
        sentences = [fragility_sentence(results, found) for found in studies.fragility]
        yield from _block(STUDIES["fragility"].title, sentences, 2 * _MOST_LISTED)
    if studies.forward is not None:
        last = [row for row in studies.forward.entering[-10:] if row >= 0]
        sentence = f"The last to enter, in order: {name_cases(cases[last])}."
        yield from _block(STUDIES["forward-search"].title, [sentence])


def _notes(results: Results) -> Iterator[str]:
    notes = [("Warning: " if note.warning else "") + note.text for note in caveats(results)]
    yield from _block("Notes", notes, len(notes))
