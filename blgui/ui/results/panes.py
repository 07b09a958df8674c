"""The three panes of results: the findings, the flagged cases and the further checks."""

from functools import partial

from blgui.analysis.results.results import Results
from blgui.analysis.wording.caveats import caveats
from blgui.figures.tables import RESULT_TABLES, ResultTable, flagged_grid, flagged_summary_grid
from blgui.figures.tables.before_edits import Baseline, before_edits_grid
from blgui.ui.kit.widgets import (
    Link,
    heading,
    row,
    run_dialog,
    set_help_topic,
    text_label,
    tool_button,
)
from blgui.ui.results.section import FoldingSection
from blgui.ui.results.sentences import Sentence, Sentences
from blgui.ui.results.tables_pane import TablesPane
from blgui.ui.state.session import Session, Status

_ABOUT_FLAGS = ("rules", "outlier-tests", "left-out")
_MOST_LISTED = 200
_EDITS, _WITH_EXCLUDED = "edits", "with-excluded"


class ResultsPane(TablesPane):
    def __init__(self, session: Session):
        tables = [t for t in RESULT_TABLES.values() if not t.study and t.key not in _ABOUT_FLAGS]
        # After an exclusion, what it changed is the first thing that the user wants to see.
        tables.sort(key=lambda table: table.key != _WITH_EXCLUDED)
        self._baseline: Baseline | None = None
        edits = ResultTable(
            _EDITS, "What your edits changed", lambda now: before_edits_grid(self._baseline, now)
        )
        unfolded = (_EDITS, _WITH_EXCLUDED, "coefficients")
        super().__init__(session, "The findings and coefficients", [edits, *tables], unfolded)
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
        session.opened.connect(self._drop_baseline)

    def show_words(self, results: Results) -> None:
        is_stopped = self.session.status is Status.CANCELLED
        if results.complete:
            found = [Sentence(finding.text, finding.cases) for finding in results.findings]
        else:
            rest = "were stopped" if is_stopped else "are on their way"
            found = [Sentence(f"This is least squares alone. The robust fits and findings {rest}.")]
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
        has_both = any(outcome.with_excluded is not None for outcome in results.outcomes)
        self.sections[_WITH_EXCLUDED].setVisible(has_both)
        self.sections[_EDITS].setVisible(results.complete and self._is_edited(results))

    def _is_edited(self, results: Results) -> bool:
        return self._baseline is not None and self._baseline.differs_in_data_alone(results.request)

    def _keep_baseline(self) -> None:
        """A run of edits to the data is compared with the results from before the first."""
        results = self.session.results
        if results is not None and results.complete and not self._is_edited(results):
            self._baseline = Baseline.of(results)

    def _drop_baseline(self) -> None:
        self._baseline = None

    def _follow_stop(self) -> None:
        if self.session.status is Status.CANCELLED:
            self.follower.refresh()


class FlaggedPane(TablesPane):
    def __init__(self, session: Session):
        summary = partial(flagged_summary_grid, limit=_MOST_LISTED)
        flagged = ResultTable("flagged", "Flagged cases", summary)
        reasons = ResultTable("reasons", "Every reason, with its cut-off", flagged_grid)
        tables = [flagged, reasons, *(RESULT_TABLES[key] for key in _ABOUT_FLAGS)]
        super().__init__(session, "The flagged cases", tables, (flagged.key,))
        set_help_topic(self, "flagged")
        self._unfinished = text_label(
            "“Look first” follows once the robust fit is done.", muted=True
        )
        self.content.insertWidget(0, self._unfinished)
        self.sections["rules"].body.addWidget(Link("Change the rules…", self.edit_rules))
        self.sections[flagged.key].top.addWidget(
            tool_button("help", "Help on flagged cases", lambda: session.ask_help("flagged"))
        )

    def edit_rules(self) -> None:
        from blgui.ui.setup.rules_dialog import RulesDialog  # It loads SciPy.

        run_dialog(RulesDialog(self, self.session))

    def show_words(self, results: Results) -> None:
        self._unfinished.setVisible(not results.complete)


class ChecksPane(TablesPane):
    def __init__(self, session: Session):
        tables = [table for table in RESULT_TABLES.values() if table.study]
        tables.sort(key=lambda table: (table.study != "fragility", table.study != "groups"))
        super().__init__(session, "The further checks", tables, ("fragility", "groups"))
        set_help_topic(self, "checks")
        text = "How few cases would change a conclusion, and which cases matter only together?"
        help_button = tool_button("help", "Help on the checks", lambda: session.ask_help("checks"))
        self.content.insertLayout(0, row(text_label(text, muted=True), help_button, stretch=0))
        self.content.insertSpacing(1, 6)
