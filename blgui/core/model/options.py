"""An estimator's options, described once for the forms, the command line and the help."""

import math
import numbers
from dataclasses import dataclass

import numpy as np

from blgui.errors import InputError
from blgui.words import join_words

OptionValue = bool | int | float | str

DEFAULT_SEED = 1983

_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Option:
    """The type of `default` is the option's type."""

    key: str
    title: str
    default: OptionValue
    help: str
    low: float = 0
    high: float = math.inf
    choices: tuple[tuple[str, str], ...] = ()
    """(value, title) pairs, for an option that is a word."""

    def accept(self, value: object) -> OptionValue:
        """The value in the option's own type. Text from the command line is welcome."""
        text = str(value).strip().lower()
        if isinstance(self.default, bool):
            if text in _BOOLEANS:
                return _BOOLEANS[text]
            raise self._refusal(value, "true or false")
        if self.choices:
            allowed = [choice for choice, _ in self.choices]
            if text in allowed and isinstance(value, str):
                return text
            raise self._refusal(value, join_words(allowed, conjunction="or"))
        return self._accept_number(value)

    def _accept_number(self, value: object) -> float:
        whole = isinstance(self.default, int)
        usable = isinstance(value, str | numbers.Real) and not isinstance(value, bool | np.bool_)
        try:
            amount = float(str(value)) if usable else math.nan
        except ValueError:
            amount = math.nan
        if not self.low <= amount <= self.high or (whole and not amount.is_integer()):
            kind = "a whole number" if whole else "a number"
            raise self._refusal(value, f"{kind} from {self.low:.10g} to {self.high:.10g}")
        return int(amount) if whole else amount

    def _refusal(self, value: object, wanted: str) -> InputError:
        return InputError(f"{self.title}: the option {self.key} must be {wanted}, not “{value}”.")
