"""The buttons that the export dialogs share."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox

from blgui.ui.kit.widgets import plain_buttons


def save_buttons(dialog: QDialog) -> QDialogButtonBox:
    # A button can only be a dialog's default once it is inside that dialog.
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel, dialog)
    buttons.addButton("Save…", QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return plain_buttons(buttons)
