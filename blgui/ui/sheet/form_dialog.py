"""A dialog that prepares one change of the request, and stays open if the change is refused."""

from collections.abc import Callable

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLayout, QVBoxLayout, QWidget

from blgui.analysis.request.request import Request
from blgui.errors import InputError
from blgui.ui.help.dialogs import offer_help
from blgui.ui.kit.tasks import run_task
from blgui.ui.kit.widgets import plain_buttons, text_label
from blgui.ui.state.session import Session

Change = Callable[[Request], Request]
_Button = QDialogButtonBox.StandardButton
_FEW_ROWS = 3_000


class FormDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, title: str, verb: str, width: int = 440):
        super().__init__(parent)
        self.session, self.table = session, session.request.table
        self.setWindowTitle(title)
        self.form = QFormLayout()
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.problem = text_label()
        self.problem.setForegroundRole(QPalette.ColorRole.BrightText)
        self.problem.hide()
        self.buttons = plain_buttons(QDialogButtonBox(_Button.Ok | _Button.Cancel))
        self.buttons.button(_Button.Ok).setText(verb)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        layout.setSpacing(10)
        layout.addStrut(width)
        layout.addLayout(self.form)
        layout.addWidget(self.problem)
        layout.addWidget(self.buttons)
        offer_help(self, "data")

    def change(self) -> tuple[str, Change]:
        """The words after 'Undo', and a change that reads no widget: it may run on a worker."""
        raise NotImplementedError

    def complain(self, text: str) -> None:
        self.problem.setText(text)
        self.problem.setVisible(bool(text))

    def accept(self) -> None:
        request = self.session.request
        try:
            text, change = self.change()
            if self.table.n_rows <= _FEW_ROWS:
                changed: Request | None = change(request)
            else:
                changed = run_task(self, self.windowTitle(), lambda _: change(request))
        except InputError as error:
            self.complain(str(error))
            return
        if changed is not None and self.session.edit(text, lambda _: changed):
            super().accept()

    def run(self) -> bool:
        """Whether the change was made."""
        is_accepted = self.exec() == QDialog.DialogCode.Accepted
        self.deleteLater()
        return is_accepted
