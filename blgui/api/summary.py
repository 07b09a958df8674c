"""The results as plain text, for a terminal."""

import math
import textwrap
from collections.abc import Iterator, Sequence

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.results.flags import LOOK_FIRST, RULE_OF_THUMB, TIER_TITLES
from blgui.analysis.results.results import Outcome, Results
from blgui.analysis.wording.caveats import caveats
from blgui.analysis.wording.reasons import account_of_cases, brief_reasons
from blgui.analysis.wording.verdicts import fragility_sentence
from blgui.core.model.fit import Fit
from blgui.words import MINUS, name_cases, number

_WIDTH = 96
_MOST_LISTED = 15


def summarise(results: Results) -> str:
    sections = (_heading, _findings, _coefficients, _flagged, _studies, _notes)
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
    if request.weights:
        lines.append(f"Weights: {request.weights}")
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
    names = ["", *fits[0][1].terms, "Residual scale"]
    stub = [f"  {name:<{max(map(len, names))}}" for name in names]
    lines = stub
    for outcome, fit in fits:
        column = _column(outcome.title + ("" if fit.converged else " (not converged)"), fit)
        if lines is not stub and len(lines[0]) + len(column[0]) > _WIDTH:
            yield "\n".join([title, *map(str.rstrip, lines)])
            lines, title = stub, "Continued"
        lines = [left + right for left, right in zip(lines, column, strict=True)]
    yield "\n".join([title, *map(str.rstrip, lines)])


def _column(title: str, fit: Fit) -> list[str]:
    def plain(value: float, digits: int) -> str:
        return number(value, digits).replace(",", "")

    errors = [math.nan] * len(fit.terms) if fit.standard_errors is None else fit.standard_errors
    lefts = [plain(value, 4) for value in (*fit.coefficients, fit.scale)]
    rights = ["" if math.isnan(error) else f" ({plain(error, 3)})" for error in errors] + [""]
    left, right = max(map(len, lefts)), max(map(len, rights))
    cells = [title, *(f"{a:>{left}}{b:<{right}}" for a, b in zip(lefts, rights, strict=True))]
    return [cell.rjust(2 + max(map(len, cells))) for cell in cells]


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
