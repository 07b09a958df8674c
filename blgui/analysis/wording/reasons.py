"""Why a case is flagged, in words."""

import math

import numpy as np

from blgui.analysis.results.flags import (
    DRIVER_TITLE,
    LOOK_FIRST,
    MAP_RESIDUAL_LIMIT,
    TIER_TITLES,
    ruled_values,
)
from blgui.analysis.results.results import Results
from blgui.analysis.results.statistics import STATISTICS
from blgui.words import count_of, join_words, number

REGULAR, VERTICAL, GOOD_LEVERAGE, BAD_LEVERAGE = (
    "regular",
    "vertical outlier",
    "good leverage",
    "bad leverage",
)
_REGION_MEANINGS = {
    VERTICAL: "It is a vertical outlier: ordinary predictor values, but an unusual response.",
    GOOD_LEVERAGE: "It is a good leverage point: its predictor values are far out, but it follows "
    "the pattern of the majority.",
    BAD_LEVERAGE: "It is a bad leverage point: its predictor values are far out, and it does not "
    "follow the pattern of the majority.",
}
_BEYOND_CHECKING = (
    "Its predictor values are so far out that the other cases can hardly check its response. MM "
    "sets it aside."
)
_NO_WEIGHT = 0.1
_NOTABLE_COLLINEARITY_CHANGE = 0.25
_LOW_WEIGHT = 0.5


def region_of(results: Results, position: int) -> str:
    """The case's region of the outlier map, or nothing where there is no map."""
    if results.resistant is None or results.mcd is None:
        return ""
    screen = results.resistant.screen
    is_far = results.mcd.distances[position] > results.mcd.cutoff
    if screen.outliers[position] or abs(screen.scores[position]) > MAP_RESIDUAL_LIMIT:
        return BAD_LEVERAGE if is_far else VERTICAL
    return GOOD_LEVERAGE if is_far else REGULAR


def is_set_aside(results: Results, position: int) -> bool:
    weights = results.resistant.fit.residual_weights if results.resistant else None
    return weights is not None and bool(weights[position] < _NO_WEIGHT)


def rules_passed(results: Results, position: int) -> list[tuple[str, float]]:
    """The statistics that are past their cut-offs, with their values."""
    passed = []
    for key, cutoff in results.flags.cutoffs.items():
        value = ruled_values(results.influence, key)[position]
        if cutoff.exceeded(value):
            passed.append((key, float(value)))
    return passed


def reasons_for(results: Results, position: int) -> list[str]:
    """Full sentences, each with its value and cut-off. Empty for a case that is not flagged."""
    tier = results.flags.tiers[position]
    if not tier:
        return []
    reasons = [_distance_from_majority(results, position)] if tier == LOOK_FIRST else []
    region = region_of(results, position)
    # Chance puts one sound case in eighty past the map's line, so that alone earns no label.
    case, watched = int(results.cases[position]), results.evidence.watched
    leads = any(case in driver.cases for each in watched for driver in each.drivers[:1])
    is_cleared = region == GOOD_LEVERAGE and not leads
    passed = rules_passed(results, position)
    is_disputed = region == VERTICAL and "leverage" in dict(passed)
    if is_cleared and is_set_aside(results, position):
        reasons.append(_BEYOND_CHECKING)
    elif is_cleared or (region and tier == LOOK_FIRST and not is_disputed):
        reasons.append(_REGION_MEANINGS[region])
    for key, value in passed:
        statistic, cutoff = STATISTICS[key], results.flags.cutoffs[key]
        reasons.append(
            f"{statistic.when_large}: {_in_sentence(statistic.title)} is {number(value)}, "
            f"past {cutoff.text} [{cutoff.rule.title}]."
        )
    return reasons


def brief_reasons(results: Results, position: int) -> str:
    """The same in a table cell: the values that are past their cut-offs."""
    parts = []
    if results.flags.tiers[position] == LOOK_FIRST and results.resistant is not None:
        screen = results.resistant.screen
        score = f"Robust residual {number(screen.scores[position])} (±{number(screen.limit)})"
        parts.append("Off an exact fit" if screen.is_exact else score)
    for key, value in rules_passed(results, position):
        parts.append(f"{STATISTICS[key].title} {number(value)} ({results.flags.cutoffs[key].text})")
    return "; ".join(parts)


def driven_terms(results: Results, position: int) -> list[str]:
    """The coefficients that the case drives, alone or with others, the weightiest first."""
    if not results.flags.drivers[position]:
        return []
    case = int(results.cases[position])
    watched = results.evidence.watched
    return [each.term for each in watched if any(case in d.cases for d in each.drivers)]


def _in_sentence(title: str) -> str:
    is_name = title.isupper() or title.startswith("Cook")
    return title if is_name else f"its {title[0].lower()}{title[1:]}"


def _distance_from_majority(results: Results, position: int) -> str:
    assert results.resistant is not None
    screen = results.resistant.screen
    score = screen.scores[position]
    side = "above" if score > 0 else "below"
    if screen.is_exact:
        return f"It lies {side} a fit that most of the cases follow exactly."
    return (
        f"It lies {number(abs(score))} standard deviations {side} the fit that the majority "
        f"follow. Clean data of this size rarely pass {number(screen.limit)}."
    )


def describe_case(results: Results, case: int) -> tuple[str, list[str]]:
    """A heading and sentences for any case of the table, in the fit or not."""
    request = results.request
    heading = f"Case {request.name_of(case)}"
    position = results.position_of(case)
    if position is None:
        status, sentences = _why_left_out(results, case)
        return f"{heading}: {status}", sentences
    tier = int(results.flags.tiers[position])
    sentences = reasons_for(results, position) or ["It is within every cut-off."]
    if not tier and region_of(results, position) not in ("", REGULAR):
        sentences.append("It is past a line of the outlier map, which alone flags no case.")
    if terms := driven_terms(results, position):
        sentences.insert(0, f"It drives the result for {join_words(terms, 4)}.")
    elif tier and tier != LOOK_FIRST and not is_set_aside(results, position):
        sentences.append("Rules of thumb flag many sound cases by chance, so this is no alarm.")
    sentences += _effects_of(results, position)
    title = DRIVER_TITLE if terms and tier != LOOK_FIRST else TIER_TITLES.get(tier, "Not flagged")
    return f"{heading}: {title.lower()}", sentences


def _why_left_out(results: Results, case: int) -> tuple[str, list[str]]:
    request = results.request
    if case in request.exclusions:
        reason = request.exclusions[case]
        return "excluded", [f"Your reason: {reason}" if reason else "No reason was given."]
    row = request.table.row_of(case)
    if row is not None and case in results.design.missing:
        names = (*request.model.columns, *filter(None, [request.weights]))
        empty = [f"“{name}”" for name in names if request.table.column(name).missing[row]]
        return "not in the fit", [f"It has no value for {join_words(empty)}."]
    if case in results.design.weightless:
        return "not in the fit", ["Its weight is zero."]
    return "not in the fit", ["The row filter leaves it out."]


def _effects_of(results: Results, position: int) -> list[str]:
    sentences = []
    discounts = [
        f"{choice.title} {number(weight, 2)}"
        for choice, fit in results.fitted
        if fit.residual_weights is not None
        and (weight := float(fit.residual_weights[position])) < _LOW_WEIGHT
    ]
    if discounts:
        sentences.append(f"Robust fits give its residual little weight: {join_words(discounts)}.")
    if results.collinearity_influence is not None:
        change = results.collinearity_influence[position]
        if np.isfinite(change) and abs(change) > _NOTABLE_COLLINEARITY_CHANGE:
            effect, direction = ("hides", "rises") if change > 0 else ("creates", "falls")
            sentences.append(
                f"It {effect} collinearity: without it the condition number {direction} by "
                f"{abs(change):.0%}."
            )
    return sentences


def account_of_cases(results: Results) -> str:
    """'183 of 200 cases used, 17 with missing values, 0 excluded'."""
    request, design = results.request, results.design
    parts = [
        f"{results.problem.n:,} of {count_of(request.table.n_rows, 'case')} used",
        f"{len(design.missing):,} with missing values",
        f"{len(request.exclusions):,} excluded",
    ]
    left_out = len(design.missing) + len(request.exclusions) + len(design.weightless)
    filtered = request.table.n_rows - results.problem.n - left_out
    if len(design.weightless):
        parts.append(f"{len(design.weightless):,} with weight zero")
    if filtered:
        parts.append(f"{filtered:,} filtered out")
    return ", ".join(parts)


def chance_sentence(results: Results) -> str:
    flags = results.flags
    past = len(flags.order) - flags.count(LOOK_FIRST)
    further = "further " if flags.count(LOOK_FIRST) else ""
    text = f"{count_of(past, f'{further}case is', f'{further}cases are')} past a rule of thumb"
    if math.isnan(flags.expected_by_chance):
        return f"{text}."
    expected = flags.expected_by_chance
    about = f"about {expected:,.0f}" if expected >= 0.95 else "fewer than 1"
    return f"{text}; in clean normal data of this size, these rules flag {about} by chance."
