"""From a file or the clipboard to a request, by way of the preview."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QDialog, QWidget

from blgui.analysis.request.request import Request
from blgui.ui.importing.dialog import ImportDialog
from blgui.ui.importing.loading import DataSource, first_reading
from blgui.ui.kit.messages import tell
from blgui.ui.kit.tasks import run_task, take_a_turn
from blgui.ui.sheet.clipboard import clipboard_bytes


def open_data_file(parent: QWidget | None, path: Path) -> Request | None:
    """None if the user cancels, or if the file cannot be read and the user has been told."""
    return _open(parent, DataSource.of_file(path))


def open_pasted(parent: QWidget | None) -> Request | None:
    text = bytes(clipboard_bytes().data()).decode(errors="replace")
    if not text.strip():
        advice = "Copy the cells in your spreadsheet, with the column names, then paste again."
        tell(parent, "Paste", f"The clipboard holds no text. {advice}")
        return None
    return _open(parent, DataSource.of_text(text))


def _open(parent: QWidget | None, source: DataSource) -> Request | None:
    first = run_task(parent, f"Opening {source.name}", partial(first_reading, source))
    if first is None:
        return None
    dialog = ImportDialog(parent, source, first)
    take_a_turn()
    is_accepted = dialog.exec() == QDialog.DialogCode.Accepted
    dialog.loader.worker.close()
    request = dialog.request() if is_accepted else None
    dialog.deleteLater()
    return request
