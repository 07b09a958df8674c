"""A new column from an operation on others, with Box-Cox's advice on the response."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLabel, QLineEdit, QPushButton, QWidget

from blgui.analysis.request.request import Request
from blgui.arrays import Ints
from blgui.core.model.families import Need
from blgui.data.computed import OPERATIONS, column_from, formula_recipe, mean_recipe, recipe_text
from blgui.data.design import build_design
from blgui.data.edits import unused_name
from blgui.data.model import Variable
from blgui.data.row_filter import passing_rows
from blgui.data.table import Kind, Recipe
from blgui.errors import InputError
from blgui.progress import Progress
from blgui.project.edits import with_response
from blgui.project.table_edits import add_column
from blgui.ui.kit.messages import tell
from blgui.ui.kit.widgets import Choices, text_label
from blgui.ui.runtime.worker import Worker
from blgui.ui.sheet.computed_fields import FormulaField, ItemsField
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
    design = build_design(
        table, model, wanted, request.weights, structure=request.structure, progress=progress
    )
    found = box_cox(design.problem, progress)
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
        is_linear = Need.LINEAR in session.request.structure.meets
        is_one_column = response is not None and isinstance(response.source, str)
        self._response = response.column if response and is_one_column and is_linear else None
        self._undefined: Ints = np.empty(0, dtype=np.int64)
        self._suggested: float | None = None
        self._worker = Worker(self)
        self.source = Choices("Column", self._numeric)
        self.source.choose(self._response if operation == BOX_COX and self._response else source)
        self.operation = Choices("Operation", ((k, each.title) for k, each in OPERATIONS.items()))
        self.operation.choose(operation)
        self.other = Choices("Second column", [(None, "A number"), *self._numeric])
        self.number, self.name = QLineEdit(), QLineEdit()
        names = [name for name, _ in self._numeric]
        self.items, self.formula = ItemsField(names, source), FormulaField(names)
        self.as_response = QCheckBox("Make it the &response")
        self.advice = text_label("Finding the best Box-Cox power…", muted=True)
        self.advice.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.use_advice = QPushButton("&Use the suggested power", autoDefault=False)
        self.form.addRow("&Operation", self.operation)
        self.form.addRow("&Column", self.source)
        self.form.addRow("Co&lumns", self.items)
        self.form.addRow("&Formula", self.formula)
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

    @property
    def _has_source(self) -> bool:
        return OPERATIONS[str(self.operation.value)].operand not in ("items", "formula")

    @property
    def _is_of_response(self) -> bool:
        is_chosen = self._response is not None and self.source.value == self._response
        return is_chosen and self._has_source

    def _update(self) -> None:
        operation = OPERATIONS[str(self.operation.value)]
        takes_column = operation.operand == "column or number"
        other = self.other.value if takes_column else None
        is_response = self._is_of_response
        is_in_use = self.operation.value == BOX_COX and self.number.text() == number_text(
            self._suggested or 0
        )
        has_advice = self._suggested not in (None, 1) and not is_in_use
        self._number_label.setText("Nu&mber" if takes_column else "&Power")
        self.form.setRowVisible(self.other, takes_column)
        takes_number = takes_column or operation.operand == "number"
        self.form.setRowVisible(self.number, takes_number and other is None)
        self.form.setRowVisible(self.source, self._has_source)
        self.form.setRowVisible(self.items, operation.operand == "items")
        self.form.setRowVisible(self.formula, operation.operand == "formula")
        self.form.setRowVisible(self.as_response, is_response)
        self.form.setRowVisible(self.advice, is_response)
        self.form.setRowVisible(self.use_advice, is_response and has_advice)
        self.complain("")
        if not self.name.isModified():
            stem = operation.naming.format(a=self.source.value, b=other or self.number.text())
            self.name.setText(unused_name(self.table, stem.strip("_ ")))

    def _recipe(self) -> Recipe:
        if not self._numeric:
            raise InputError("There is no column of numbers to compute from.")
        key, source = str(self.operation.value), str(self.source.value)
        match OPERATIONS[key].operand:
            case "":
                return Recipe(key, source)
            case "items":
                return mean_recipe(self.items.ticked, self.items.fewest.value)
            case "formula":
                if not self.formula.text.text().strip():
                    raise InputError("Write a formula, or build one from the columns and signs.")
                return formula_recipe(self.formula.text.text())
            case "column or number" if self.other.value is not None:
                return Recipe(key, source, str(self.other.value))
        value = typed_number(self.number.text())
        if value is None or not math.isfinite(value):
            raise InputError("Type the number to use.")
        return Recipe(key, source, value)

    def change(self) -> tuple[str, Change]:
        recipe, name = self._recipe(), " ".join(self.name.text().split())
        as_response = self._is_of_response and self.as_response.isChecked()
        beside = (recipe.source,) if self._has_source else recipe.inputs

        def apply(request: Request) -> Request:
            column, self._undefined = column_from(request.table, name, recipe)
            label, position = recipe_text(recipe), max(map(request.table.names.index, beside)) + 1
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
