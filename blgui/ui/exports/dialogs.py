"""The export commands: ask what to write and where, then write it with progress and Cancel."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from blgui.analysis.results.results import Results
from blgui.progress import Progress
from blgui.report.export import CASE_KINDS, REPORT_KINDS, write_cases, write_report
from blgui.ui.kit.file_dialogs import choose_save_path
from blgui.ui.kit.messages import tell
from blgui.ui.kit.tasks import run_task
from blgui.ui.kit.widgets import run_dialog
from blgui.ui.state.session import Session, Status

if TYPE_CHECKING:
    from blgui.figures.figure import Figure

_FIGURE_KINDS = {"PNG image, 300 dpi": ".png", "SVG drawing": ".svg", "PDF": ".pdf"}


def export_report(
    parent: QWidget, session: Session, shown_plots: Mapping[str, Mapping[str, str]]
) -> None:
    title = "Export report"
    if (results := _complete_results(parent, session, title)) is None:
        return
    from blgui.ui.exports.report_dialog import ReportDialog  # The window opens without it.

    def save(dialog: ReportDialog) -> bool:
        chosen, studied, contents = dialog.format.value, dialog.results, dialog.contents
        return _write(
            dialog,
            session,
            f"{_data_name(results)} {'full ' * contents.full}report",
            {chosen: REPORT_KINDS[chosen], **REPORT_KINDS},
            lambda path, progress: write_report(studied, path, contents, progress),
        )

    run_dialog(ReportDialog(parent, results, shown_plots, save))


def export_cases(parent: QWidget, session: Session, flagged_only: bool) -> None:
    if (results := _complete_results(parent, session, "Export cases")) is None:
        return
    from blgui.ui.exports.cases_dialog import CasesDialog

    def save(dialog: CasesDialog) -> bool:
        flagged, comma = dialog.flagged.isChecked(), dialog.decimal_comma.isChecked()
        chosen = "CSV" if dialog.csv.isChecked() else "Excel workbook"
        return _write(
            dialog,
            session,
            f"{_data_name(results)} {'flagged ' * flagged}cases",
            {chosen: CASE_KINDS[chosen], **CASE_KINDS},
            lambda path, progress: write_cases(results, path, flagged, comma, progress),
        )

    run_dialog(CasesDialog(parent, results, flagged_only, save))


def export_script(parent: QWidget, session: Session) -> None:
    title = "Export R script"
    if (results := _complete_results(parent, session, title)) is None:
        return
    from blgui.report.r.script import SUFFIX, write_script

    name = _file_name(f"{_data_name(results)} analysis")
    if (path := choose_save_path(parent, title, name, {"R script": SUFFIX})) is None:
        return
    if (data := run_task(parent, title, partial(write_script, results, path))) is not None:
        session.announced.emit(f"Saved {path.name}, and its data beside it as {data.name}")


def copy_paragraph(parent: QWidget, session: Session) -> None:
    """The one that the short report has."""
    if (results := _complete_results(parent, session, "Copy paragraph")) is None:
        return
    from blgui.analysis.wording.paragraph import paper_paragraph
    from blgui.report.studies import with_only_studies

    text = paper_paragraph(with_only_studies(results, results.request.studies))
    QGuiApplication.clipboard().setText(text)
    session.announced.emit("Copied a paragraph for a paper or a reply")


def export_figure(parent: QWidget, figure: "Figure") -> Path | None:
    from blgui.drawing.render import save_figure

    path = choose_save_path(parent, "Save plot", _file_name(figure.title), _FIGURE_KINDS)
    if path is None:
        return None

    def write(progress: Progress) -> Path:
        save_figure(figure, path)
        return path

    return run_task(parent, "Save plot", write)


def _write(
    dialog: QWidget,
    session: Session,
    name: str,
    kinds: Mapping[str, str],
    write: Callable[[Path, Progress], Path],
) -> bool:
    title = dialog.windowTitle()
    path = choose_save_path(dialog, title, _file_name(name), kinds)
    if path is None or run_task(dialog, title, lambda progress: write(path, progress)) is None:
        return False
    session.announced.emit(f"Saved {path.name}")
    return True


def _complete_results(parent: QWidget, session: Session, title: str) -> Results | None:
    """An export never holds only the quick first results, which lack the robust fits."""
    if session.results is not None and session.results.complete:
        return session.results
    reasons = {
        Status.WORKING: "The analysis is still running. Export when it has finished.",
        Status.CANCELLED: "The analysis was cancelled. Let it run to the end, then export.",
        Status.FAILED: f"There are no results to export. {session.error}",
    }
    text = reasons.get(session.status, "Choose a response and predictors first.")
    tell(parent, title, text, warning=False)
    return None


def _data_name(results: Results) -> str:
    return PurePath(results.request.source.name).stem


def _file_name(text: str) -> str:
    """Without the characters that some system forbids."""
    return " ".join(re.sub(r'[\x00-\x1f<>:"/\\|?*]', " ", text).split())[:100].strip(". ")
