"""The three panes of results: the findings, the flagged cases and the further checks."""

from PySide6.QtCore import QTimer, Signal

from blgui.analysis.results.evidence import Finding
from blgui.analysis.results.results import Results
from blgui.analysis.wording.caveats import caveats
from blgui.figures.tables import RESULT_TABLES, ResultTable
from blgui.figures.tables.before_edits import Baseline, before_edits_grid
from blgui.figures.tables.fit_notes import baseline_name
from blgui.ui.kit.folding import FoldingSection
from blgui.ui.kit.widgets import (
    Link,
    heading,
    row,
    run_dialog,
    set_help_topic,
    text_label,
    tool_button,
)
from blgui.ui.results.sentences import Sentence, Sentences
from blgui.ui.results.tables_pane import TablesPane
from blgui.ui.state.session import Session, Status

_ABOUT_FLAGS = ("flagged", "named-cases", "reasons", "rules", "outlier-tests", "left-out")
_ABOUT_THE_MODEL = ("model-checks", "collinearity")
_EDITS, _COMPARISON, _RATIOS = "edits", "comparison", "ratios"


class ResultsPane(TablesPane):
    comparison_shown = Signal()
    """A model was added, and the pane has turned to the table that compares them."""

    def __init__(self, session: Session):
        elsewhere = _ABOUT_FLAGS + _ABOUT_THE_MODEL
        tables = [t for t in RESULT_TABLES.values() if not t.study and t.key not in elsewhere]
        self._baseline: Baseline | None = None
        self._models, self._awaits_comparison = 0, False
        edits = ResultTable(
            _EDITS,
            "What your edits changed",
            lambda now: before_edits_grid(self._baseline, now),
            applies=lambda now: now.complete and self._is_edited(now),
        )
        unfolded = (_EDITS, _COMPARISON, "with-excluded", _RATIOS, "coefficients")
        further = [table.key for table in tables if table.key not in (*unfolded, "clusters")]
        what = "The findings and coefficients"
        super().__init__(session, what, [edits, *tables], unfolded, further)
        set_help_topic(self, "results")
        self.findings, self.warnings, self.notes = (Sentences(session) for _ in range(3))
        self._resume = Link("Run the rest", session.analyse)
        self._notes_section = FoldingSection("Notes")
        self._notes_section.body.addWidget(self.notes)
        help_button = tool_button(
            "help", "Help on the results", lambda: session.ask_help("results")
        )
        self.content.insertLayout(0, row(heading("Findings", 1.1), help_button, stretch=0))
        self.content.insertWidget(1, self.findings)
        self.content.insertWidget(2, self._resume)
        self.content.insertSpacing(3, 6)
        self.content.insertWidget(4, self.warnings)
        self.content.insertSpacing(5, 6)
        self.content.insertWidget(self.content.count() - 1, self._notes_section)
        session.results_changed.connect(self._follow_stop)
        session.results_changed.connect(self._keep_baseline)
        session.request_changed.connect(self._follow_models)
        session.opened.connect(self._start_afresh)

    def show_words(self, results: Results) -> None:
        is_stopped = self.session.status is Status.CANCELLED
        if results.complete:
            found = _sentences_of(results.findings)
        else:
            rest = "were stopped" if is_stopped else "are on their way"
            text = f"This is {baseline_name(results)} alone. The robust fits and findings {rest}."
            found = [Sentence(text)]
        if not results.request.model.terms:
            found.insert(
                0, Sentence("There are no predictors yet. Tick some on the left.", icon="info")
            )
        self.findings.show_sentences(found)
        self._resume.setVisible(is_stopped)
        notes = caveats(results)
        self.warnings.show_sentences(
            [Sentence(n.text, n.cases, "warning") for n in notes if n.warning]
        )
        remarks = [Sentence(note.text, note.cases) for note in notes if not note.warning]
        self.notes.show_sentences(remarks)
        self._notes_section.set_title(f"Notes ({len(remarks)})")
        self._notes_section.setVisible(bool(remarks))
        if ratio := results.problem.family.ratio_title:
            self.sections[_RATIOS].set_title(f"{ratio}s")
        if self._awaits_comparison and results.comparison is not None:
            self._awaits_comparison = False
            QTimer.singleShot(0, self, lambda: self.scroll_to(_COMPARISON))  # Once it is laid out.

    def _follow_models(self) -> None:
        models, self._models = self._models, len(self.session.request.versus)
        if self._models > models:
            self._awaits_comparison = True
            self.sections[_COMPARISON].header.setChecked(True)
            self.comparison_shown.emit()

    def _is_edited(self, results: Results) -> bool:
        return self._baseline is not None and self._baseline.differs_in_data_alone(results.request)

    def _keep_baseline(self) -> None:
        """A run of edits to the data is compared with the results from before the first."""
        results = self.session.results
        if results is not None and results.complete and not self._is_edited(results):
            self._baseline = Baseline.of(results)

    def _start_afresh(self) -> None:
        self._baseline = None
        self._models, self._awaits_comparison = len(self.session.request.versus), False

    def _follow_stop(self) -> None:
        if self.session.status is Status.CANCELLED:
            self.follower.refresh()


def _sentences_of(findings: tuple[Finding, ...]) -> list[Sentence]:
    first_fault = next((each for each in findings if each.section == "model"), None)
    has_choice = sum(each.column is not None for each in findings) > 1
    return [
        Sentence(
            each.text,
            each.cases,
            icon="warning" if each.section == "import" else "",
            remedies=each.remedies,
            heading="Also worth knowing" if each is first_fault else each.term,
            status=each.title,
            is_grave=each.kind in ("rests-on-few", "size-depends", "outliers"),
            coefficient=each.term if each.column is not None and (each.cases or has_choice) else "",
        )
        for each in findings
    ]


class FlaggedPane(TablesPane):
    def __init__(self, session: Session):
        tables = [RESULT_TABLES[key] for key in _ABOUT_FLAGS]
        super().__init__(session, "The flagged cases", tables, ("flagged",))
        set_help_topic(self, "flagged")
        self._unfinished = text_label(
            "“Look first” follows once the robust fit is done.", muted=True
        )
        self.content.insertWidget(0, self._unfinished)
        self.sections["rules"].body.addWidget(Link("Change the rules…", self.edit_rules))
        self.sections["flagged"].top.addWidget(
            tool_button("help", "Help on flagged cases", lambda: session.ask_help("flagged"))
        )

    def edit_rules(self) -> None:
        from blgui.ui.setup.rules_dialog import RulesDialog  # It loads SciPy.

        run_dialog(RulesDialog(self, self.session))

    def show_words(self, results: Results) -> None:
        self._unfinished.setVisible(not results.complete)


class ChecksPane(TablesPane):
    def __init__(self, session: Session):
        tables = [t for t in RESULT_TABLES.values() if t.study or t.key in _ABOUT_THE_MODEL]
        super().__init__(session, "The further checks", tables, ("fragility", "model-checks"))
        set_help_topic(self, "checks")
        text = "How few cases would change a conclusion, and does the model suit the data?"
        help_button = tool_button("help", "Help on the checks", lambda: session.ask_help("checks"))
        self.content.insertLayout(0, row(text_label(text, muted=True), help_button, stretch=0))
        self.content.insertSpacing(1, 6)
