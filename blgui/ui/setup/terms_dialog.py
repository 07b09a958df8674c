"""Transforms, curves, interactions, nesting and the constant. Each change takes effect at once."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QGridLayout,
    QLineEdit,
    QListWidget,
    QPushButton,
    QWidget,
)

from blgui.analysis.request.request import Request
from blgui.core.model.families import Need
from blgui.data.encoding import is_factor
from blgui.data.formula import parse_formula
from blgui.data.model import Model, Term, Variable, term_title
from blgui.data.transforms import AS_FACTOR, TRANSFORMS
from blgui.project.edits import with_interaction, with_model
from blgui.project.response_edits import with_suitable_family
from blgui.ui.help.dialogs import offer_help
from blgui.ui.kit.widgets import (
    Choices,
    clear_layout,
    close_button,
    column,
    heading,
    named,
    resize_within_screen,
    row,
    scrolled,
    text_label,
    tooltip,
)
from blgui.ui.setup.box_cox_advice import BoxCoxAdvice
from blgui.ui.state.session import Session

_DEGREES = {1: "Straight line", 2: "Quadratic", 3: "Cubic", 4: "Quartic", 5: "Quintic"}
_NESTING = (
    "The second within the first: it gets an effect of its own in each category of the first, in "
    "place of one overall effect."
)


class TermsDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session):
        super().__init__(parent)
        self.setWindowTitle("Transforms and interactions")
        resize_within_screen(self, 640, 420 + 24 * min(len(session.request.model.variables), 8))
        self._session = session
        self._shown_variables: tuple[Variable | None, ...] = ()
        self._degrees: dict[Variable, Choices] = {}
        self._interactions: list[Term] = []
        variables = QWidget()
        self._grid = QGridLayout(variables)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setAlignment(Qt.AlignmentFlag.AlignTop)

        self.first, self.second = Choices("First term"), Choices("Second term")
        self.add = QPushButton("Add interaction", autoDefault=False)
        self.add.clicked.connect(self._add_interaction)
        self.nest = QPushButton("Nest", autoDefault=False)
        self.nest.setToolTip(tooltip(_NESTING))
        self.nest.clicked.connect(self._nest)
        self.box_cox = BoxCoxAdvice(session)
        self.interactions = named(QListWidget(), "Interactions")
        self.interactions.setMaximumHeight(80)
        self.interactions.currentRowChanged.connect(self._enable_buttons)
        self.remove = QPushButton("Remove", autoDefault=False)
        self.remove.clicked.connect(self._remove_interaction)
        self.constant = QCheckBox("Include a constant (intercept)")
        self.constant.clicked.connect(lambda on: self._apply(replace(self._model, constant=on)))
        self.formula = named(QLineEdit(), "Formula")
        self.formula.editingFinished.connect(self._read_formula)

        layout = column(self, margin=14, spacing=8)
        layout.addWidget(heading("Transforms and curves"))
        layout.addWidget(scrolled(variables, QPalette.ColorRole.Window), 1)
        layout.addWidget(self.box_cox)
        layout.addWidget(heading("Interactions"))
        layout.addLayout(row(self.first, text_label("×"), self.second, self.add, self.nest))
        layout.addLayout(row(self.interactions, self.remove, stretch=0))
        layout.addWidget(self.constant)
        layout.addWidget(text_label("The model as a formula, which you may also type:", muted=True))
        layout.addWidget(self.formula)
        layout.addWidget(close_button(self))
        offer_help(self, "model")
        for choices in (self.first, self.second):
            choices.activated.connect(self._enable_buttons)
        session.request_changed.connect(self._refresh)
        self._refresh()

    @property
    def _model(self) -> Model:
        return self._session.request.model

    @property
    def _is_linear(self) -> bool:
        return Need.LINEAR in self._session.request.structure.meets

    def _apply(self, model: Model) -> None:
        self._session.edit("model terms", lambda request: with_model(request, model))
        self._refresh()

    def _refresh(self) -> None:
        model = self._model
        if (model.response, *model.variables) != self._shown_variables:
            self._list_variables()
        for variable, choices in self._degrees.items():
            degree = max(v.power for term in model.terms for v in term if v.base == variable)
            choices.offer(
                {degree: f"Degree {degree}", **_DEGREES}.items() if degree > 5 else _DEGREES.items()
            )
            choices.choose(degree)
        terms = [(term, term_title(term)) for term in model.terms]
        self.first.offer(terms)
        self.second.offer(each for each in terms if len(each[0]) == 1)
        if self.first.value == self.second.value and self.second.count() > 1:
            self.second.setCurrentIndex(int(self.second.currentIndex() == 0))
        self._interactions = [term for term in model.terms if len(term) > 1]
        self.interactions.clear()
        self.interactions.addItems([" × ".join(v.title for v in t) for t in self._interactions])
        self.interactions.setCurrentRow(len(self._interactions) - 1)
        self.constant.setChecked(model.constant)
        self.formula.setText(model.formula)
        self._enable_buttons()

    def _list_variables(self) -> None:
        model, table = self._model, self._session.request.table
        focused = self.focusWidget()
        focused_name = focused.accessibleName() if focused else ""
        self._shown_variables = (model.response, *model.variables)
        self._degrees = {}
        clear_layout(self._grid)
        for line, variable in enumerate(self._shown_variables):
            if variable is None:
                continue
            is_response = line == 0
            title = variable.untransformed.title
            name = text_label(title + " (response)" * is_response)
            name.setWordWrap(False)
            name.setMaximumWidth(220)
            self._grid.addWidget(name, line, 0)
            if variable.is_column and table.column(variable.column).is_factor:
                self._grid.addWidget(text_label("Categories", muted=True), line, 1)
                continue
            if is_response and variable.is_column and not self._is_linear:
                self._grid.addWidget(text_label("As it is, in this model", muted=True), line, 1)
                continue
            transform = self._transform_choices(variable, is_response)
            self._grid.addWidget(transform, line, 1)
            if transform.accessibleName() == focused_name:
                transform.setFocus()
            if not is_response and AS_FACTOR not in variable.transforms:
                degree = self._degrees[variable] = Choices(f"Curve of {title}")
                degree.activated.connect(partial(self._set_degree, variable))
                self._grid.addWidget(degree, line, 2)

    def _transform_choices(self, variable: Variable, is_response: bool) -> Choices:
        titles: dict[tuple[str, ...] | None, str] = {(): "As it is"}
        titles |= {(key,): transform.title for key, transform in TRANSFORMS.items()}
        if not is_response and isinstance(variable.source, str):
            titles[(AS_FACTOR,)] = "As categories"
        titles.setdefault(variable.transforms, variable.title)
        if variable.power != 1:  # A response that Box-Cox raised to a power.
            titles[None] = variable.title
        choices = Choices(f"Transform of {variable.untransformed.title}", titles.items(), width=16)
        choices.choose(variable.transforms if variable.power == 1 else None)

        choices.activated.connect(partial(self._set_transform, variable, is_response, [*titles]))
        return choices

    def _set_transform(
        self, variable: Variable, is_response: bool, offered: list[tuple[str, ...] | None], at: int
    ) -> None:
        model, chosen = self._model, offered[at]
        if chosen is None:
            return
        if is_response:
            self._apply(replace(model, response=Variable(variable.source, chosen)))
            return
        if AS_FACTOR in chosen:
            model = model.with_degree(variable, 1)
        self._apply(model.with_transforms(variable, chosen))

    def _set_degree(self, variable: Variable, _index: int) -> None:
        self._apply(self._model.with_degree(variable, self._degrees[variable].value))

    def _enable_buttons(self) -> None:
        first, second = self.first.value, self.second.value
        is_pair = bool(first and second) and second[0].base not in [v.base for v in first]
        self.add.setEnabled(is_pair)
        table = self._session.request.table
        self.nest.setEnabled(is_pair and all(is_factor(table, each) for each in first))
        self.remove.setEnabled(self.interactions.currentRow() >= 0)

    def _add_interaction(self) -> None:
        self._apply(with_interaction(self._model, (*self.first.value, *self.second.value)))

    def _nest(self) -> None:
        outer, inner = self.first.value, self.second.value
        others = (term for term in self._model.terms if term != inner)
        self._apply(self._model.with_terms([*others, (*outer, *inner)]))

    def _remove_interaction(self) -> None:
        gone = self._interactions[self.interactions.currentRow()]
        self._apply(self._model.with_terms(term for term in self._model.terms if term != gone))

    def _read_formula(self) -> None:
        if not self.formula.isModified():
            return
        self.formula.setModified(False)  # A message takes the focus, which ends the edit again.
        text = self.formula.text()

        def change(old: Request) -> Request:
            return with_suitable_family(old, with_model(old, parse_formula(text, old.table.names)))

        if self._session.edit("model terms", change):
            self._refresh()
