"""The folded parts of the side panel: what a plain linear model does not need."""

from dataclasses import replace

from PySide6.QtWidgets import QLineEdit, QWidget

from blgui.analysis.request.request import Request
from blgui.core.model.error_kinds import ERROR_KINDS
from blgui.core.model.estimator import SEED
from blgui.core.model.families import Need, why_not_offered
from blgui.data.table import Kind
from blgui.project.model_edits import with_cluster, with_errors, with_group_levels, with_time
from blgui.ui.kit.folding import FoldingSection
from blgui.ui.kit.widgets import named, set_help_topic, text_label, tooltip
from blgui.ui.setup.form import ColumnSetting, SettingChoices, holds_numbers, panel_form
from blgui.ui.state.session import Session
from blgui.words import sentence_case

_LEVELS = (0.9, 0.95, 0.99, 0.999)
_USUAL_LEVEL = 0.95
_LAGS = (*range(13), 18, 24, 36, 52)
_TEST_TYPES = {2: "Type II", 3: "Type III"}
_OWN_ERRORS = "Each estimator's own"
_LINEAR_ONLY = "It is offered for a linear model only. Tick the groups as a predictor instead."


def _summary(*parts: str | bool | None) -> str:
    return sentence_case(", ".join(part for part in parts if isinstance(part, str)))


def _with_lag(request: Request, lag: int | None) -> Request:
    return replace(request, structure=replace(request.structure, lag=lag))


class GroupsSection(FoldingSection):
    def __init__(self, session: Session):
        super().__init__("Groups and time")
        self._session = session
        set_help_topic(self, "groups")
        self.cluster = ColumnSetting(
            session,
            "Cases belong to",
            "Schools, firms, countries, or people who were measured several times. The standard "
            "errors then allow for these clusters, and each is left out in turn.",
            with_cluster,
        )
        self.absorb = ColumnSetting(
            session,
            "A separate level for each group",
            "Fixed effects: cases are compared only within their own group, however many groups "
            "there are.",
            with_group_levels,
        )
        self._why_not = text_label(_LINEAR_ONLY, muted=True)
        self.time = ColumnSetting(
            session,
            "Time order",
            "The column that puts the cases in order of time. It brings Newey-West standard "
            "errors, and checks whether the residuals persist.",
            with_time,
        )
        self.lag = SettingChoices(
            session, "Lag", "For how many periods an error may persist, at most.", _with_lag
        )
        fields: dict[str, QWidget] = {
            "Cases belong to…": self.cluster,
            self.absorb.accessibleName(): self.absorb,
        }
        self.body.addLayout(panel_form(fields, labels_above=True))
        self.body.addWidget(self._why_not)
        self._form = panel_form({"Time order": self.time, "Lag": self.lag})
        self.body.addLayout(self._form)
        session.request_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        request = self._session.request
        structure, response = request.structure, request.model.response
        taken = response.columns if response else ()
        for field, chosen, nothing in (
            (self.cluster, structure.cluster, "Nothing: they are independent"),
            (self.absorb, structure.absorb, "No"),
        ):
            field.show_column(chosen, nothing, lambda each: each.name not in taken)
        self.time.show_column(
            structure.time,
            "None",
            lambda each: each.kind is not Kind.TEXT and each.name not in taken,
        )
        is_linear = Need.LINEAR in structure.meets
        self.absorb.setEnabled(is_linear or structure.absorb is not None)
        self._why_not.setVisible(not is_linear)
        lags = sorted({*_LAGS, structure.lag or 0})
        self.lag.show_value(structure.lag, [(None, "The usual rule"), *((n, str(n)) for n in lags)])
        errors = ERROR_KINDS.get(structure.error_kind or "")
        self._form.setRowVisible(self.lag, errors is not None and Need.TIME in errors.needs)
        self.set_summary(
            _summary(
                structure.cluster and f"clustered by {structure.cluster}",
                structure.absorb and f"a level for each {structure.absorb}",
                structure.time and f"in order of {structure.time}",
            )
        )


class InferenceSection(FoldingSection):
    def __init__(self, session: Session):
        super().__init__("Standard errors and tests")
        self._session = session
        set_help_topic(self, "model")
        self.errors = SettingChoices(
            session, "Standard errors", "One kind, which every estimator follows.", with_errors
        )
        self._allows = text_label(muted=True)
        self.test_type = SettingChoices(
            session,
            "Tests of terms",
            "Type II tests a term after all others but its own interactions. Type III tests it "
            "after those too. They differ only in a model with an interaction.",
            lambda request, kind: replace(request, test_type=kind),
        )
        self.level = SettingChoices(
            session,
            "Confidence level",
            "Of the intervals. Tests use one minus this level.",
            lambda request, level: replace(request, level=level),
        )
        form = panel_form(
            {"Errors": self.errors, "Term tests": self.test_type, "Confidence": self.level}
        )
        form.insertRow(1, self._allows)
        self.body.addLayout(form)
        session.request_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        request = self._session.request
        key, meets = request.structure.error_kind, request.structure.meets
        kinds: dict[str | None, str] = {} if key else {None: _OWN_ERRORS}
        for kind in ERROR_KINDS.values():
            if kind.key == key or not why_not_offered(kind.needs, meets):
                kinds[kind.key] = kind.title
        self.errors.show_value(key, kinds.items())
        allows = f"For {ERROR_KINDS[key].allows_for}." if key else "Choose one kind for them all."
        rest = " Clustered ones come with “Groups and time”." * (Need.CLUSTERS not in meets)
        self._allows.setText(allows + rest)
        self.test_type.show_value(request.test_type, _TEST_TYPES.items())
        levels = {level: f"{100 * level:g}%" for level in sorted({*_LEVELS, request.level})}
        self.level.show_value(request.level, levels.items())
        self.set_summary(
            _summary(
                key != "classical" and f"{kinds[key]} errors",
                request.test_type != 2 and _TEST_TYPES[request.test_type],
                request.level != _USUAL_LEVEL and levels[request.level],
            )
        )


class CasesSection(FoldingSection):
    def __init__(self, session: Session):
        super().__init__("Labels, weights and seed")
        self._session = session
        set_help_topic(self, "model")
        self.label = ColumnSetting(
            session,
            "Case labels",
            "A column that names each case in plots and tables.",
            lambda request, name: replace(request, label=name),
        )
        self.weights = ColumnSetting(
            session,
            "Weights",
            "For a linear model. A case of weight 2 has half the error variance.",
            lambda request, name: replace(request, weights=name),
        )
        self.seed = named(QLineEdit(), SEED.title)
        self.seed.setToolTip(tooltip(SEED.help))
        self.seed.editingFinished.connect(self._set_seed)
        self.body.addLayout(
            panel_form({"Case labels": self.label, "Weights": self.weights, SEED.title: self.seed})
        )
        session.request_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        request = self._session.request
        self.label.show_column(request.label, "Case numbers")
        self.weights.show_column(request.weights, "None", holds_numbers)
        is_linear = Need.LINEAR in request.structure.meets
        self.weights.setEnabled(is_linear or request.weights is not None)
        self.seed.setText(str(request.seed))
        self.set_summary(_summary(request.weights and f"weighted by {request.weights}"))

    def _set_seed(self) -> None:
        text = self.seed.text()
        self._refresh()  # Before any message, which takes the focus and would end the edit again.
        if text != self.seed.text():
            self._session.edit("seed", lambda old: replace(old, seed=int(SEED.accept(text))))
