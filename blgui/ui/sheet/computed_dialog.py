"""A new column from an operation on others, with Box-Cox's advice on the response."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLabel, QLineEdit, QPushButton, QWidget

from blgui.analysis.request.request import Request
from blgui.arrays import Ints
from blgui.data.computed import OPERATIONS, compute_column
from blgui.data.design import build_design
from blgui.data.edits import unused_name
from blgui.data.model import Variable
from blgui.data.row_filter import passing_rows
from blgui.data.table import Kind
from blgui.errors import InputError
from blgui.progress import Progress
from blgui.project.edits import with_response
from blgui.project.table_edits import add_column
from blgui.ui.kit.messages import tell
from blgui.ui.kit.widgets import Choices, text_label
from blgui.ui.runtime.worker import Worker
from blgui.ui.sheet.form_dialog import Change, FormDialog
from blgui.ui.sheet.typed_values import number_text, typed_number
from blgui.ui.state.session import Session
from blgui.words import name_cases, number

BOX_COX = "box-cox"
_USUAL_NAMES = {
    -2.0: "the reciprocal square",
    -1.0: "the reciprocal",
    -0.5: "the reciprocal square root",
    0.0: "the logarithm",
    0.5: "the square root",
    2.0: "the square",
}


def suggest_power(request: Request, name: str, progress: Progress) -> tuple[float, str]:
    """The Box-Cox power for the plain column `name` as the response, and the advice in words."""
    from blgui.core.checks.box_cox import box_cox

    table = request.table
    wanted = passing_rows(table, request.row_filter) & ~table.mask_of(request.exclusions)
    model = replace(request.model, response=Variable(name))
    found = box_cox(build_design(table, model, wanted, request.weights).problem, progress)
    advice = "That includes 1, so the response can stay as it is."
    if found.suggested != 1:
        advice = f"The nearest usual choice is {number_text(found.suggested)}, "
        advice += f"{_USUAL_NAMES[found.suggested]}."
    elif not found.lower <= 1 <= found.upper:
        advice = "The nearest usual choice is 1, which leaves the response as it is."
    return found.suggested, (
        f"For this model the best Box-Cox power is {number(found.power, 2)} (95% interval "
        f"{number(found.lower, 2)} to {number(found.upper, 2)}). {advice} A few outliers can "
        "decide this, so look at the flagged cases first."
    )


class ComputedDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, operation: str, source: str):
        super().__init__(parent, session, "Computed column", "Add column")
        self._numeric = [(c.name, c.name) for c in self.table.columns if c.kind is not Kind.TEXT]
        response = session.request.model.response
        self._response = response.column if response else None
        self._undefined: Ints = np.empty(0, dtype=np.int64)
        self._suggested: float | None = None
        self._worker = Worker(self)
        self.source = Choices("Column", self._numeric)
        self.source.choose(self._response if operation == BOX_COX and response else source)
        self.operation = Choices("Operation", ((k, each.title) for k, each in OPERATIONS.items()))
        self.operation.choose(operation)
        self.other = Choices("Second column", [(None, "A number"), *self._numeric])
        self.number, self.name = QLineEdit(), QLineEdit()
        self.as_response = QCheckBox("Make it the &response")
        self.advice = text_label("Finding the best Box-Cox power…", muted=True)
        self.advice.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.use_advice = QPushButton("&Use the suggested power", autoDefault=False)
        self.form.addRow("&Column", self.source)
        self.form.addRow("&Operation", self.operation)
        self.form.addRow("&With", self.other)
        self._number_label = QLabel()
        self._number_label.setBuddy(self.number)
        self.form.addRow(self._number_label, self.number)
        self.form.addRow("&Name", self.name)
        self.form.addRow("", self.as_response)
        self.form.addRow(self.advice)
        self.form.addRow("", self.use_advice)
        note = "The new column will follow your later edits."
        self.form.addRow(text_label(note, muted=True))
        for choices in (self.source, self.operation, self.other):
            choices.currentIndexChanged.connect(self._update)
        self.number.textChanged.connect(self._update)
        self.use_advice.clicked.connect(self._use_advice)
        self.finished.connect(self._worker.cancel)
        if self._response is not None:
            job = partial(suggest_power, session.request, self._response)
            self._worker.submit(job, self._advise, lambda error: self.advice.setText(str(error)))
        self._update()

    def _advise(self, found: tuple[float, str]) -> None:
        self._suggested, text = found
        self.advice.setText(text)
        is_waited_for = self.operation.value == BOX_COX and self.source.value == self._response
        if is_waited_for and not self.number.text():
            self._use_advice()
        self._update()

    def _use_advice(self) -> None:
        if self._suggested is not None:
            self.operation.choose(BOX_COX)
            self.number.setText(number_text(self._suggested))

    def _update(self) -> None:
        operation = OPERATIONS[str(self.operation.value)]
        takes_column = "column" in operation.operand
        other = self.other.value if takes_column else None
        is_response = self._response is not None and self.source.value == self._response
        is_in_use = self.operation.value == BOX_COX and self.number.text() == number_text(
            self._suggested or 0
        )
        has_advice = self._suggested not in (None, 1) and not is_in_use
        self._number_label.setText("Nu&mber" if takes_column else "&Power")
        self.form.setRowVisible(self.other, takes_column)
        self.form.setRowVisible(self.number, bool(operation.operand) and other is None)
        self.form.setRowVisible(self.as_response, is_response)
        self.form.setRowVisible(self.advice, is_response)
        self.form.setRowVisible(self.use_advice, is_response and has_advice)
        self.complain("")
        if not self.name.isModified():
            stem = operation.naming.format(a=self.source.value, b=other or self.number.text())
            self.name.setText(unused_name(self.table, stem.strip("_ ")))

    def change(self) -> tuple[str, Change]:
        if not self._numeric:
            raise InputError("There is no column of numbers to compute from.")
        key, source = str(self.operation.value), str(self.source.value)
        name, needs = " ".join(self.name.text().split()), OPERATIONS[key].operand
        as_response = source == self._response and self.as_response.isChecked()
        operand: str | float = 0.0
        if "column" in needs and self.other.value is not None:
            operand = str(self.other.value)
        elif needs:
            value = typed_number(self.number.text())
            if value is None or not math.isfinite(value):
                raise InputError("Type the number to use.")
            operand = value

        def apply(request: Request) -> Request:
            column, self._undefined = compute_column(request.table, name, key, source, operand)
            label = f"{source}: {OPERATIONS[key].title}" + (f" {operand}" if needs else "")
            position = request.table.names.index(source) + 1
            request = add_column(request, replace(column, label=label), position)
            return with_response(request, name) if as_response else request

        return f"computed column {name}", apply

    def run(self) -> bool:
        is_added = super().run()
        self._worker.close()
        if is_added and len(self._undefined):
            text = (
                f"The result is undefined in {name_cases(self._undefined)}, so the new column is "
                "empty there. A model that uses it leaves such cases out."
            )
            tell(self.parentWidget(), "Computed column", text)
        return is_added
