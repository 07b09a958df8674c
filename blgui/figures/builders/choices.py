"""The settings that several plots offer, and how each estimator's line is told apart."""

from collections.abc import Sequence

from blgui.analysis.request import EstimatorChoice
from blgui.analysis.results import Results
from blgui.core.estimators import ESTIMATORS
from blgui.core.fit import Fit
from blgui.figures.figure import Key, Stroke
from blgui.figures.plot import Setting

Fitted = tuple[EstimatorChoice, Fit]
LEAST_SQUARES = EstimatorChoice("ols")
_DASHES: tuple[tuple[float, ...], ...] = (
    (),
    (4, 2),
    (2.5, 2.5),
    (6, 2, 1, 2, 1, 2),
    (6, 2, 1.2, 2),
    (3, 1.5, 1, 1.5),
    (1, 3),
    (1.2, 1.5),
    (7, 5),
    (4, 1.5, 4, 5),
    (1, 1.5, 1, 4),
    (10, 2),
    (9, 2, 3, 2),
)


def fits_of(results: Results) -> list[Fitted]:
    """The chosen estimators that have a fit; least squares if there is none."""
    return results.fitted or [(LEAST_SQUARES, results.least_squares)]


def with_least_squares(results: Results) -> list[Fitted]:
    """Least squares first, whether or not it was chosen."""
    others = [(choice, fit) for choice, fit in results.fitted if choice.key != "ols"]
    return [(LEAST_SQUARES, results.least_squares), *others]


def strokes_of(choices: Sequence[EstimatorChoice]) -> list[Stroke]:
    """An estimator has one colour and one pattern; a second use of it has another pattern."""
    strokes = []
    for index, choice in enumerate(choices):
        repeat = sum(other.key == choice.key for other in choices[:index])
        pattern = (list(ESTIMATORS).index(choice.key) + repeat) % len(_DASHES)
        strokes.append(Stroke(choice.estimator.colour, _DASHES[pattern], 1.8))
    return strokes


def keys_of(choices: Sequence[EstimatorChoice]) -> list[Key]:
    return [Key(c.title, stroke=s) for c, s in zip(choices, strokes_of(choices), strict=True)]


def unfitted_note(results: Results) -> str:
    failed = [outcome.title for outcome in results.outcomes if outcome.fit is None]
    return f"No fit: {', '.join(failed)}." if failed else ""


def estimator_setting(fits: Sequence[Fitted]) -> Setting:
    choices = {choice.text: choice.title for choice, _ in fits}
    return Setting("estimator", "Estimator", tuple(choices.items()))


def chosen_fit(fits: Sequence[Fitted], text: str) -> Fitted:
    return next(each for each in fits if each[0].text == text)


def page_setting(key: str, title: str, names: Sequence[str], size: int, singly: bool) -> Setting:
    """Pages of up to `size` panels, then all at once, then each name alone where that is of use."""
    count = len(names)
    choices = [("all", "All")]
    if count > size:
        pages = [
            (f"page:{start}", f"{start + 1} to {min(start + size, count)} of {count}")
            for start in (min(start, count - 2) for start in range(0, count, size))
        ]
        choices = pages + (choices if count <= 30 else [])
    if singly and count > 1:
        choices += [(f"only:{name}", name) for name in names]
    return Setting(key, title, tuple(choices))


def on_page(names: Sequence[str], size: int, value: str) -> list[int]:
    kind, _, detail = value.partition(":")
    if kind == "only":
        return [names.index(detail)]
    everything = list(range(len(names)))
    return everything[int(detail) : int(detail) + size] if kind == "page" else everything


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


def chosen_terms(results: Results, size: int, value: str) -> tuple[list[int], str]:
    """The design columns to show, and a note if they are not all."""
    order = term_order(results)
    shown = on_page([results.problem.terms[column] for column in order], size, value)
    return [order[index] for index in shown], page_note(shown, len(order), "Coefficients")
