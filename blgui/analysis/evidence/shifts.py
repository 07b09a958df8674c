"""How two fits of one model differ, in numbers and in words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blgui.core.model.fit import Fit
from blgui.core.model.problem import CONSTANT
from blgui.words import join_words, number

MATERIAL = 1.0
"""A significant coefficient has moved when it has moved by this many standard errors."""
LARGE = 2.0
"""Any coefficient has, by this many."""
_MOST_TERMS_NAMED = 3
_MUCH_WIDER = 5
_CLOSE_CALL = 1.5  # The ratio of two p-values.


@dataclass(frozen=True)
class Shift:
    term: str
    before: float
    after: float
    size: float
    """In standard errors."""
    was_significant: bool
    is_significant: bool
    p_values: tuple[float, float]
    error_growth: float = 1.0
    """The second standard error over the first."""

    @property
    def subject(self) -> str:
        return "the constant" if self.term == CONSTANT else f"the coefficient of {self.term}"

    @property
    def changes_sign(self) -> bool:
        """Between two estimates that are both noise, a sign means nothing."""
        matters = self.was_significant or self.is_significant
        return matters and self.before * self.after < 0

    @property
    def changes_verdict(self) -> bool:
        return self.changes_sign or self.was_significant != self.is_significant

    @property
    def is_material(self) -> bool:
        least = MATERIAL if self.was_significant or self.is_significant else LARGE
        return self.size >= least or self.loses_precision

    @property
    def loses_precision(self) -> bool:
        return self.error_growth >= _MUCH_WIDER

    @property
    def values(self) -> tuple[str, str]:
        """Both values, with enough digits to tell them apart."""
        before, after = self.before, self.after
        digits = next((d for d in range(3, 8) if number(before, d) != number(after, d)), 3)
        return number(before, digits), number(after, digits)

    def describe(self, briefly: bool = False) -> str:
        """`briefly` suits a clause that follows a full one."""
        subject = self.term if briefly and self.term != CONSTANT else self.subject
        text = "{} goes from {} to {}".format(subject, *self.values)
        if self.was_significant != self.is_significant:
            verdict = "becomes" if self.is_significant else "is no longer"
            before, after = map(p_value_text, self.p_values)
            evidence = "" if briefly else f" (p from {before} to {after})"
            close = max(self.p_values) < _CLOSE_CALL * min(self.p_values)
            return f"{text} and {verdict} significant{', by a hair' if close else ''}{evidence}"
        if self.loses_precision:
            return f"{text}, with a standard error {number(self.error_growth, 1)} times as large"
        return f"{text}, changing its sign" if self.changes_sign else text


def p_value_text(p: float) -> str:
    return "< .001" if p < 0.001 else f"{p:.3f}".removeprefix("0")


def shifts_between(
    before: Fit, after: Fit, alpha: float, yardsticks: Sequence[Fit] = ()
) -> list[Shift]:
    """The slopes that both fits have, largest move first; the constant only if it moves far more.

    Moves are measured in the largest standard error among `yardsticks`; by default in the second
    fit's, or else the first's.
    """
    shifts = []
    for j, term in enumerate(after.terms):
        if term not in before.terms:
            continue
        i = before.terms.index(term)
        old, new = float(before.coefficients[i]), float(after.coefficients[j])
        old, new = (
            _without_rounding(before, term, old, new),
            _without_rounding(after, term, new, old),
        )
        error = max((_standard_error(fit, term) for fit in yardsticks), default=0.0)
        error = error or _standard_error(after, term) or _standard_error(before, term)
        size = abs(new - old) / error if error else 0.0
        p_old, p_new = _p_value(before, i), _p_value(after, j)
        is_testable = not np.isnan(p_old + p_new)
        significant = (p_old < alpha, p_new < alpha) if is_testable else (False, False)
        earlier = 0.0 if yardsticks else _standard_error(before, term)
        growth = _standard_error(after, term) / earlier if earlier else 1.0
        shifts.append(Shift(term, old, new, size, *significant, (p_old, p_new), growth))
    if after.problem.has_constant and len(shifts) > 1:
        leads = shifts[0].size >= max(MATERIAL, 3 * max(each.size for each in shifts[1:]))
        shifts = shifts if leads else shifts[1:]
    return sorted(shifts, key=lambda shift: -shift.size)


def _without_rounding(fit: Fit, term: str, value: float, other: float) -> float:
    """Zero, for an estimate that is mere rounding error."""
    size = _standard_error(fit, term) if fit.scale else abs(other)
    return 0.0 if abs(value) <= 1e-10 * size else value


def _standard_error(fit: Fit, term: str) -> float:
    error = np.nan if fit.standard_errors is None else fit.standard_errors[fit.terms.index(term)]
    return float(error) if np.isfinite(error) else 0.0


def _p_value(fit: Fit, column: int) -> float:
    return np.nan if fit.p_values is None else float(fit.p_values[column])


def describe_shifts(shifts: list[Shift]) -> str:
    """A clause that names the moves that matter, or says that there are none."""
    least = shifts[0].size / 10
    notable = [
        s
        for s in shifts
        if s.changes_verdict or s.loses_precision or (s.is_material and s.size >= least)
    ]
    if not notable:
        return f"little changes: at most, {shifts[0].describe()}"
    notable.sort(key=lambda shift: not shift.changes_verdict)
    named = notable[:_MOST_TERMS_NAMED]
    if shifts[0] in notable and shifts[0] not in named:
        named[-1] = shifts[0]
    text = "; ".join(shift.describe(briefly=index > 0) for index, shift in enumerate(named))
    others = [shift.term for shift in notable if shift not in named]
    if others:
        text += f"; {join_words(others, most=4)} {'moves' if len(others) == 1 else 'move'} too"
    return text
