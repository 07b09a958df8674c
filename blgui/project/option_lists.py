"""Options as a form holds them. Several values of one give several fits, side by side."""

import re
from collections.abc import Sequence
from itertools import product

from blgui.analysis.request.request import EstimatorChoice, Request
from blgui.core.model.estimator import Estimator
from blgui.core.model.options import Option, OptionValue
from blgui.errors import InputError
from blgui.project.edits import with_estimator

_MOST_FITS = 19


def values_of(request: Request, estimator: Estimator, option: Option) -> list[OptionValue]:
    chosen = [choice for choice in request.estimators if choice.key == estimator.key]
    values = [choice.options.get(option.key, option.default) for choice in chosen]
    return list(dict.fromkeys(values)) or [option.default]


def read_numbers(option: Option, text: str) -> list[OptionValue]:
    """Numbers parted by spaces or semicolons, with either decimal mark. None gives the default."""
    values = []
    for word in re.split(r",?[;\s]+", text.strip(",; ")):
        if isinstance(option.default, int) and re.fullmatch(r"\d{1,3}([.,]\d{3})+", word):
            word = re.sub(r"[.,]", "", word)  # In a count, the mark can only part thousands.
        elif word.count(",") == 1 and "." not in word:
            word = word.replace(",", ".")
        values.append(option.accept(word) if word else option.default)
    return values


def with_option(
    request: Request, estimator: Estimator, option: Option, values: Sequence[OptionValue]
) -> Request:
    """One fit for each of `values`, for each setting of the other options now in use."""
    chosen = [choice for choice in request.estimators if choice.key == estimator.key]
    choices = {}
    for choice, value in product(chosen or [EstimatorChoice(estimator.key)], values):
        options = {key: old for key, old in choice.options.items() if key != option.key}
        if value != option.default:
            options[option.key] = value
        fresh = EstimatorChoice.of(estimator.key, options)
        choices[fresh.title] = fresh
    if len(choices) > _MOST_FITS:
        raise InputError(
            f"That makes {len(choices)} {estimator.title} fits, and the most is {_MOST_FITS}. "
            "Give fewer values."
        )
    return with_estimator(request, estimator.key, list(choices.values()))
