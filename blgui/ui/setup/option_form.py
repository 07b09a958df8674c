"""The form of one estimator's options, built from its entry in the list of estimators."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from blgui.core.model.estimator import ERRORS, SEED, Estimator
from blgui.core.model.options import Option, OptionValue
from blgui.project.option_lists import read_numbers, values_of, with_option
from blgui.ui.kit.widgets import Choices, text_label, tooltip
from blgui.ui.state.session import Session


class OptionForm(QWidget):
    def __init__(self, session: Session, estimator: Estimator):
        super().__init__()
        self._session, self._estimator = session, estimator
        self.fields: dict[Option, QWidget] = {}
        layout = QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setVerticalSpacing(4)
        layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        for option in estimator.options:
            if option not in (SEED, ERRORS):  # The side panel has one of each, for all.
                field = self.fields[option] = self._field(option)
                field.setAccessibleName(f"{estimator.title}: {option.title}")
                field.setToolTip(tooltip(option.help))
                layout.addRow(option.title, field)
        hint = "To compare several values, part them with spaces."
        layout.addRow(text_label(hint, muted=True))
        session.request_changed.connect(self._refresh)
        self._refresh()

    def _field(self, option: Option) -> QWidget:
        if isinstance(option.default, bool):
            box = QCheckBox()
            box.clicked.connect(lambda: self._apply(option, lambda: [box.isChecked()]))
            return box
        if option.choices:
            single = [((value,), title) for value, title in option.choices]
            every = tuple(value for value, _ in option.choices)
            choices = Choices(option.title, [*single, (every, "Compare them all")], width=14)
            choices.activated.connect(lambda: self._apply(option, lambda: choices.value))
            return choices
        line = QLineEdit()

        def finish() -> None:
            if line.isModified():
                line.setModified(False)  # A message takes the focus, which ends the edit again.
                self._apply(option, lambda: read_numbers(option, line.text()))

        line.editingFinished.connect(finish)
        return line

    def _apply(self, option: Option, read: Callable[[], Sequence[OptionValue]]) -> None:
        self._session.edit(
            f"{self._estimator.title} options",
            lambda request: with_option(request, self._estimator, option, read()),
        )
        self._refresh()

    def _refresh(self) -> None:
        for option, field in self.fields.items():
            values = values_of(self._session.request, self._estimator, option)
            if isinstance(field, QCheckBox):
                field.setChecked(bool(values[0]))
            elif isinstance(field, Choices):
                every = tuple(value for value, _ in option.choices)
                field.choose(every if len(values) > 1 else tuple(values))
            elif isinstance(field, QLineEdit):
                field.setText(" ".join(f"{value:.10g}" for value in values))
