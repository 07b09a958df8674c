"""Help from inside a modal dialog, which blocks the main window's F1 and its help window."""

from PySide6.QtGui import QIcon, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QDialogButtonBox


def offer_help(dialog: QDialog, topic: str) -> None:
    """Give a dialog that is already laid out F1, and a Help button among its own buttons."""

    def show() -> None:
        from blgui.ui.help.window import HelpWindow

        window = dialog.findChild(HelpWindow)
        if window is None:
            window = HelpWindow(dialog)
            dialog.finished.connect(window.close)
        window.show_topic(topic)

    QShortcut(QKeySequence("F1"), dialog).activated.connect(show)
    if buttons := dialog.findChild(QDialogButtonBox):
        button = buttons.addButton(QDialogButtonBox.StandardButton.Help)
        button.setIcon(QIcon())
        button.setAutoDefault(False)
        button.clicked.connect(show)
