"""Writing reports and cases. Each call needs no display, and is safe on a worker thread."""

from collections.abc import Iterable
from pathlib import Path

from blgui.analysis.results.results import Results
from blgui.errors import InputError
from blgui.files import atomic_write
from blgui.progress import SILENT, Progress
from blgui.report.contents import SHORT, ReportContents
from blgui.words import join_words

REPORT_KINDS = {"Word document": ".docx", "PDF": ".pdf", "Web page": ".html"}
CASE_KINDS = {"Excel workbook": ".xlsx", "CSV": ".csv"}


def write_report(
    results: Results, path: Path, contents: ReportContents = SHORT, progress: Progress = SILENT
) -> Path:
    """In the format of the path's suffix."""
    from blgui.report.build import build_report

    # Each writer is loaded on first use, with its library.
    suffix = _suffix(path, REPORT_KINDS.values())
    if suffix == ".docx":
        from blgui.report.word import write_word as write
    elif suffix == ".pdf":
        from blgui.report.pages import write_pdf as write
    else:
        from blgui.report.web_page import write_web_page as write
    with atomic_write(path) as scratch:
        report = build_report(results, contents, progress.part(0, 0.5))
        write(report, scratch, progress.part(0.5, 1, f"Writing {path.name}"))
        progress.check()
    return path


def write_cases(
    results: Results,
    path: Path,
    flagged_only: bool,
    decimal_comma: bool = False,
    progress: Progress = SILENT,
) -> Path:
    """As CSV or an Excel workbook, by the path's suffix."""
    is_csv = _suffix(path, CASE_KINDS.values()) == ".csv"
    progress = progress.part(0, 1, f"Writing {path.name}")
    with atomic_write(path) as scratch:
        if is_csv:
            from blgui.report.case_table import CaseTable
            from blgui.report.delimited import write_csv

            write_csv(CaseTable(results, flagged_only), scratch, decimal_comma, progress)
        else:
            from blgui.report.workbook import write_workbook

            write_workbook(results, scratch, flagged_only, progress)
        progress.check()
    return path


def _suffix(path: Path, allowed: Iterable[str]) -> str:
    suffixes = list(allowed)
    if path.suffix.lower() not in suffixes:
        endings = join_words(suffixes, conjunction="or")
        raise InputError(f"Cannot tell which format {path.name} is. End its name in {endings}.")
    return path.suffix.lower()
