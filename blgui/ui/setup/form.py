"""The labelled fields of the side panel."""

from collections.abc import Callable, Iterable
from typing import Any

from PySide6.QtWidgets import QFormLayout, QLabel, QWidget

from blgui.analysis.request.request import Request
from blgui.data.table import Column, Kind
from blgui.ui.kit.widgets import Choices, tooltip
from blgui.ui.state.session import Session

_LONGEST_LABEL = "Case labels "


def panel_form(fields: dict[str, QWidget], *, labels_above: bool = False) -> QFormLayout:
    """Every form has labels of one width, so that the fields line up down the panel."""
    form = QFormLayout()
    form.setSpacing(4)
    if labels_above:
        form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapAllRows)
    for title, field in fields.items():
        label = QLabel(title)
        label.setMinimumWidth(label.fontMetrics().horizontalAdvance(_LONGEST_LABEL))
        form.addRow(label, field)
    return form


class SettingChoices(Choices):
    """A drop-down list that shows one value of the request, and changes it by an undoable edit."""

    def __init__(
        self, session: Session, name: str, tip: str, change: Callable[[Request, Any], Request]
    ):
        super().__init__(name)
        self._session, self._change = session, change
        self._shown: object = None
        self.setToolTip(tooltip(tip))
        self.activated.connect(self._apply)

    def show_value(self, value: object, choices: Iterable[tuple[object, str]]) -> None:
        self._shown = value
        self.offer(choices)
        self.choose(value)

    def _apply(self) -> None:
        value, text = self.value, f"“{self.accessibleName()}”"
        if value != self._shown:
            self._session.edit(text, lambda request: self._change(request, value))
            self.choose(self._shown)  # The edit may have been refused.


class ColumnSetting(SettingChoices):
    def show_column(
        self, chosen: str | None, nothing: str, suits: Callable[[Column], bool] = lambda _: True
    ) -> None:
        """The chosen column is listed even if it no longer suits."""
        columns = self._session.request.table.columns
        names = [each.name for each in columns if each.name == chosen or suits(each)]
        self.show_value(chosen, [(None, nothing), *((name, name) for name in names)])


def holds_numbers(column: Column) -> bool:
    return column.kind is Kind.NUMBER
