"""The settings that several plots offer, and how each estimator's line is told apart."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.results.results import Results
from blgui.core.model.fit import Fit
from blgui.figures.figure import Key, Stroke
from blgui.figures.plot import COEFFICIENT, Setting
from blgui.figures.tables.shown_fits import shown_fits

Fitted = tuple[EstimatorChoice, Fit]
_LONG_DASH, _DOT = (14.0, 2.0), (1.0, 2.0)


def fits_of(results: Results) -> list[Fitted]:
    """The same fits as in the table of coefficients, which has at least one."""
    return [
        (each.choice, each.fit) for each in shown_fits(results).outcomes if each.fit is not None
    ]


def with_baseline(results: Results) -> list[Fitted]:
    """The baseline first, whether or not it was chosen."""
    baseline = results.request.baseline
    others = [(choice, fit) for choice, fit in results.fitted if choice.key != baseline.key]
    return [(baseline, results.baseline), *others]


def strokes_of(choices: Sequence[EstimatorChoice]) -> list[Stroke]:
    """An estimator has one colour and one pattern; each further use of it adds a dot."""
    strokes = []
    for index, choice in enumerate(choices):
        repeat = sum(other.key == choice.key for other in choices[:index])
        dashes = choice.estimator.dashes
        if repeat:
            dashes = (dashes or _LONG_DASH) + _DOT * repeat
        strokes.append(Stroke(choice.estimator.colour, dashes, 1.8))
    return strokes


def keys_of(choices: Sequence[EstimatorChoice]) -> list[Key]:
    return [Key(c.title, stroke=s) for c, s in zip(choices, strokes_of(choices), strict=True)]


def unfitted_note(results: Results) -> str:
    failed = [outcome.title for outcome in results.outcomes if outcome.fit is None]
    return f"No fit: {', '.join(failed)}." if failed else ""


def mallows_note(results: Results) -> str:
    titles = [gap.choice.title for gap in results.evidence.mallows]
    return f"{', '.join(titles)} is over one standard error from Mallows." if titles else ""


def infinite_note(fits: Sequence[Fitted]) -> str:
    """Of separated fits, whose infinite coefficients are never drawn."""
    titles = [choice.title for choice, fit in fits if np.isnan(fit.coefficients).any()]
    return f"The data are separated: no finite estimate by {', '.join(titles)}." if titles else ""


def estimator_setting(fits: Sequence[Fitted]) -> Setting:
    choices = {choice.text: choice.title for choice, _ in fits}
    return Setting("estimator", "Estimator", tuple(choices.items()))


def chosen_fit(fits: Sequence[Fitted], text: str) -> Fitted:
    return next(each for each in fits if each[0].text == text)


def page_setting(
    key: str, title: str, names: Sequence[str], size: int, most: int = 30, singly: bool = False
) -> Setting:
    """Even pages of up to `size`; all at once if there are at most `most`; then each name alone."""
    count = len(names)
    pages = math.ceil(count / size)
    edges = [math.ceil(page * count / pages) for page in range(pages + 1)] if pages > 1 else []
    choices = [(f"page:{a}:{b}", f"{a + 1} to {b} of {count}") for a, b in pairwise(edges)]
    if count <= most:
        choices.append(("all", "All"))
    if singly and count > 1:
        choices += [(f"only:{name}", name) for name in names]
    return Setting(key, title, tuple(choices))


def on_page(names: Sequence[str], value: str) -> list[int]:
    kind, _, detail = value.partition(":")
    if kind == "only":
        return [names.index(detail)]
    return list(range(*map(int, detail.split(":"))) if kind == "page" else range(len(names)))


def page_note(shown: Sequence[int], count: int, what: str) -> str:
    if len(shown) in (1, count):
        return ""
    return f"{what} {shown[0] + 1} to {shown[-1] + 1} of {count}."


def term_order(results: Results) -> list[int]:
    """The constant comes last, since it is seldom the coefficient of interest."""
    first = int(results.problem.has_constant)
    return [*range(first, results.problem.p), *range(first)]


def term_setting(results: Results, size: int) -> Setting:
    names = [results.problem.terms[column] for column in term_order(results)]
    return page_setting("terms", "Coefficients", names, size, singly=True)


def leading_column(results: Results) -> int:
    leading = results.evidence.leading
    return leading.column if leading else term_order(results)[0]


def one_coefficient(results: Results) -> tuple[Setting, ...]:
    """What a plot of one coefficient offers. The window keeps all such plots on the same one."""
    terms = results.problem.terms
    choices = tuple((terms[column], terms[column]) for column in term_order(results))
    return (Setting(COEFFICIENT, "Coefficient", choices, terms[leading_column(results)]),)


def term_pages(size: int = 6) -> Callable[[Results], tuple[Setting, ...]]:
    """What a plot with one panel a coefficient offers."""
    return lambda results: (term_setting(results, size),)


def chosen_terms(results: Results, value: str) -> tuple[list[int], str]:
    """The design columns to show, and a note if they are not all."""
    order = term_order(results)
    shown = on_page([results.problem.terms[column] for column in order], value)
    return [order[index] for index in shown], page_note(shown, len(order), "Coefficients")
