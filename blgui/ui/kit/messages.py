"""Message boxes. They hold users' names and values, so their text is never read as markup."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

_Role = QMessageBox.ButtonRole


def tell(
    parent: QWidget | None, title: str, text: str, *, details: str = "", warning: bool = True
) -> None:
    icon = QMessageBox.Icon.Warning if warning else QMessageBox.Icon.Information
    box = _box(parent, title, text, icon)
    box.setDetailedText(details)
    box.setEscapeButton(box.addButton("OK", _Role.AcceptRole))
    box.exec()
    box.deleteLater()


def ask(
    parent: QWidget | None,
    title: str,
    text: str,
    answers: Sequence[str],
    *,
    cancel: str = "Cancel",
    destructive: str = "",
) -> str | None:
    """The answer that was clicked, or None for `cancel`. The first answer is the default."""
    box = _box(parent, title, text, QMessageBox.Icon.Question)
    buttons = [
        box.addButton(answer, _Role.DestructiveRole if answer == destructive else _Role.AcceptRole)
        for answer in answers
    ]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(box.addButton(cancel, _Role.RejectRole))
    box.exec()
    clicked = box.clickedButton()
    box.deleteLater()
    return next((a for a, b in zip(answers, buttons, strict=True) if b is clicked), None)


def _box(parent: QWidget | None, title: str, text: str, icon: QMessageBox.Icon) -> QMessageBox:
    box = QMessageBox(parent)
    box.setIcon(icon)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box
