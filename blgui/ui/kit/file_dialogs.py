"""Asking for a file. The folder is remembered from one time to the next."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import QStandardPaths
from PySide6.QtWidgets import QFileDialog, QWidget

from blgui.ui.kit.messages import ask, tell
from blgui.ui.runtime.preferences import preferences, recent_files


def choose_open_path(
    parent: QWidget | None, title: str, kinds: Mapping[str, Sequence[str]]
) -> Path | None:
    """`kinds` gives the suffixes of each kind of file, as in {"Text": [".csv", ".txt"]}."""
    filters = [
        f"{name} ({' '.join(f'*{suffix}' for suffix in suffixes)})"
        for name, suffixes in kinds.items()
    ]
    dialog = _dialog(parent, title, [*filters, "All files (*)"])
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _chosen(dialog)


def choose_save_path(
    parent: QWidget | None, title: str, name: str, kinds: Mapping[str, str]
) -> Path | None:
    """`kinds` gives the suffix of each kind, as in {"Word document": ".docx"}; the first leads.

    `name` is the suggested name without a suffix. The path always ends in one of the suffixes.
    """
    suffixes = {f"{kind} (*{suffix})": suffix for kind, suffix in kinds.items()}
    dialog = _dialog(parent, title, list(suffixes))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    first = next(iter(kinds.values()))
    dialog.setDefaultSuffix(first)
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(suffixes[chosen]))
    dialog.selectFile(name + first)
    path = _chosen(dialog)
    if path is not None and path.suffix.lower() not in map(str.lower, kinds.values()):
        path = path.with_name(path.name + suffixes.get(dialog.selectedNameFilter(), first))
        question = f"{path.name} already exists. Replace it?"
        if path.exists() and not ask(parent, title, question, ["Replace"]):
            return None
    if path is not None and _is_opened_data(path):
        text = f"{path.name} is a data file that you opened, so it is kept. Choose another name."
        tell(parent, title, text)
        return choose_save_path(parent, title, name, kinds)
    return path


def _is_opened_data(path: Path) -> bool:
    from blgui.project.project_file import SUFFIX

    if path.suffix.lower() == SUFFIX or not path.exists():
        return False
    return any(each.exists() and each.samefile(path) for each in recent_files())


def _dialog(parent: QWidget | None, title: str, filters: list[str]) -> QFileDialog:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folders = (str(preferences().value("folder", "")), documents, str(Path.home()))
    dialog = QFileDialog(parent, title, next((f for f in folders if f and Path(f).is_dir()), ""))
    dialog.setNameFilters(filters)
    return dialog


def _chosen(dialog: QFileDialog) -> Path | None:
    accepted = dialog.exec()
    dialog.deleteLater()
    if not accepted:
        return None
    path = Path(dialog.selectedFiles()[0])
    preferences().setValue("folder", str(path.parent))
    return path
