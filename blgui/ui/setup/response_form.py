"""The response, and what kind of thing it is. A field shows only where the response needs it."""

from dataclasses import dataclass, replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np
from PySide6.QtWidgets import QWidget

from blgui.analysis.request.request import Request
from blgui.core.model.families import FAMILIES, LINEAR, POISSON, Need
from blgui.core.model.response_kind import response_kind
from blgui.data.encoding import Level, sorted_levels
from blgui.data.response import has_two_values, is_count
from blgui.data.table import Column, Kind
from blgui.project.edits import with_response
from blgui.project.response_edits import response_column, with_response_kind, with_suitable_family
from blgui.ui.kit.widgets import Link, column, tooltip
from blgui.ui.setup.form import ColumnSetting, SettingChoices, holds_numbers, panel_form
from blgui.ui.state.session import Session

_MOST_CATEGORIES = 10
"""A text column with so few is listed: a third value may be a slip, and the refusal names it."""
_SAMPLE = 20_000
_OUT_OF_TRIALS = "Successes out of trials"


@dataclass(frozen=True)
class _Values:
    """What a column's values allow."""

    outcomes: tuple[Level, ...] = ()
    """Both values, if it has just two."""
    are_whole: bool = False
    look_like_counts: bool = False


_known: WeakKeyDictionary[Column, _Values] = WeakKeyDictionary()
"""Most edits leave the response as it was."""


def _values_of(response: Column | None) -> _Values:
    if response is None:
        return _Values()
    if response not in _known:
        values = response.values[~response.missing]
        if has_two_values(response):
            ends = np.array([values.min(), values.max()])
            _known[response] = _Values(sorted_levels(response, ends))
        elif is_count(response):
            sample = values[:: 1 + len(values) // _SAMPLE]
            _known[response] = _Values((), True, response_kind(sample).kind == "count")
        else:
            _known[response] = _Values()
    return _known[response]


def _with_field(name: str, request: Request, value: str | None) -> Request:
    structure = replace(request.structure, event=None)
    return replace(request, structure=replace(structure, **{name: value}))  # type: ignore[arg-type]


def _with_response(request: Request, name: str | None) -> Request:
    return with_suitable_family(request, with_response(request, name))


def _can_be_response(each: Column) -> bool:
    return holds_numbers(each) or (each.kind is Kind.TEXT and len(each.levels) <= _MOST_CATEGORIES)


class ResponseForm(QWidget):
    def __init__(self, session: Session):
        super().__init__()
        self._session = session
        self.response = ColumnSetting(
            session, "Response", "The column that the model explains.", _with_response
        )
        self.kind = SettingChoices(
            session,
            "Kind of response",
            "A measurement gets a linear model, yes or no a logistic one, and a count a Poisson "
            "one. There is no model for an ordered, censored or survival response.",
            with_response_kind,
        )
        self.outcome = SettingChoices(
            session,
            "Event",
            "The value whose chance the model explains.",
            partial(_with_field, "event"),
        )
        self.trials = ColumnSetting(
            session,
            "Number of trials",
            "The column that says out of how many tries the successes came.",
            partial(_with_field, "trials"),
        )
        self.exposure = ColumnSetting(
            session,
            "Exposure",
            "The time, area or population that each count was made in. The model is then of rates.",
            partial(_with_field, "exposure"),
        )
        self.poisson = Link("Counts? Fit a Poisson model", self._use_poisson)
        self.poisson.setToolTip(tooltip("The response holds whole numbers, many of them small."))
        self._form = panel_form(
            {
                "Response": self.response,
                "It is": self.kind,
                "Chance of": self.outcome,
                "Out of": self.trials,
                "Exposure": self.exposure,
            }
        )
        self._form.addRow("", self.poisson)
        column(self).addLayout(self._form)
        session.request_changed.connect(self._refresh)
        self._refresh()

    def _use_poisson(self) -> None:
        self._session.edit("“Kind of response”", lambda old: with_response_kind(old, POISSON.key))

    def _refresh(self) -> None:
        request = self._session.request
        structure, response = request.structure, response_column(request)
        values, meets = _values_of(response), structure.meets
        self._show_response(request, response)
        has_trials = values.are_whole or structure.trials is not None
        kinds = _kinds(structure.family, response, values, has_trials)
        self.kind.show_value(structure.family, kinds)

        if response is not None and values.outcomes:
            self._show_event(structure.event, response, values.outcomes)

        def is_another_number(each: Column) -> bool:
            return holds_numbers(each) and each is not response

        self.trials.show_column(structure.trials, "Choose…", is_another_number)
        self.exposure.show_column(structure.exposure, "The same for all", is_another_number)
        for field, is_wanted in (
            (self.kind, len(kinds) > 1 or Need.GENERALIZED in meets),
            (self.outcome, Need.BINOMIAL in meets and bool(values.outcomes) and not has_trials),
            (self.trials, Need.BINOMIAL in meets and has_trials),
            (self.exposure, Need.COUNT in meets),
            (self.poisson, Need.LINEAR in meets and values.look_like_counts),
        ):
            self._form.setRowVisible(field, is_wanted)

    def _show_event(self, chosen: str | None, response: Column, both: tuple[Level, ...]) -> None:
        """One that the column no longer holds stays listed, until another is chosen."""
        named = (each.name for each in both if chosen == response.text_of(each.value))
        event = next(named, chosen or both[-1].name)
        names = dict.fromkeys([*(each.name for each in both), event])
        self.outcome.show_value(event, [(name, name) for name in names])

    def _show_response(self, request: Request, response: Column | None) -> None:
        variable = request.model.response
        if variable is None or response is not None:
            name = response.name if response else None
            self.response.show_column(name, "Choose…", _can_be_response)
        else:  # Arithmetic of columns, which a formula brought.
            names = [each.name for each in request.table.columns if _can_be_response(each)]
            self.response.show_value(
                variable, [(variable, variable.title), *((n, n) for n in names)]
            )


def _kinds(
    chosen: str, response: Column | None, values: _Values, has_trials: bool
) -> list[tuple[str, str]]:
    """The families that these values allow, in plain words. Linear is always a way back."""
    is_number = response is None or not response.is_factor
    allowed = {
        Need.LINEAR: is_number,
        Need.BINOMIAL: bool(values.outcomes) or values.are_whole,
        Need.COUNT: values.are_whole,
    }
    kinds = []
    for family in FAMILIES.values():
        if family.key == chosen or any(allowed.get(need) for need in family.meets):
            suits = _OUT_OF_TRIALS if has_trials and Need.BINOMIAL in family.meets else family.suits
            kinds.append((family.key, suits if family is LINEAR else f"{suits} ({family.title})"))
    return kinds
