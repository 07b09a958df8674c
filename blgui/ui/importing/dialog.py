"""The preview of an import. The whole file is read behind it while the user looks."""

from dataclasses import replace

from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QProgressBar,
    QVBoxLayout,
    QWidget,
)

from blgui.analysis.request.request import Request, Source
from blgui.data.readers import Notice
from blgui.errors import InputError
from blgui.ui.help.dialogs import offer_help
from blgui.ui.importing.column_types import COLUMN_TYPES
from blgui.ui.importing.loading import PREVIEW_ROWS, DataSource, Loader, Reading
from blgui.ui.importing.notices import Questions, Remarks, open_questions
from blgui.ui.importing.options_form import OptionsForm
from blgui.ui.importing.preview_table import PreviewTable
from blgui.ui.kit.widgets import named, plain_buttons, resize_within_screen, text_label
from blgui.ui.sheet.banner import Banner
from blgui.words import count_of

_Button = QDialogButtonBox.StandardButton


class ImportDialog(QDialog):
    def __init__(self, parent: QWidget | None, source: DataSource, first: Reading):
        super().__init__(parent)
        self._name = source.name
        self._awaited: set[Notice] | None = None
        """Once Open is pressed ahead of the reading: the notices that the user had seen."""
        self._late: set[Notice] = set()
        self.setWindowTitle(f"Open {source.name}")
        self.form, self.table = OptionsForm(first.imported), PreviewTable()
        self.error, self.questions, self.remarks = Banner(is_warning=True), Questions(), Remarks()
        self.status = text_label()
        self.bar = named(QProgressBar(maximum=1000, textVisible=False), "Reading")
        self.bar.setFixedWidth(180)
        self.bar.setValue(0)
        # A button can only be a dialog's default once it is inside that dialog.
        buttons = plain_buttons(QDialogButtonBox(_Button.Open | _Button.Cancel, self))
        self.open_button = buttons.button(_Button.Open)
        self.open_button.setDefault(True)
        buttons.button(_Button.Cancel).setAutoDefault(False)
        bottom = QHBoxLayout()
        bottom.addWidget(self.status, 1)
        bottom.addWidget(self.bar)
        bottom.addWidget(buttons)
        layout = QVBoxLayout(self)
        layout.setSpacing(8)
        for widget in (self.form, self.error, self.questions, self.table, self.remarks):
            layout.addWidget(widget, stretch=int(widget is self.table))
        layout.addLayout(bottom)
        resize_within_screen(self, 1000, 660)

        self.loader = Loader(source, first, self)  # Last, as its reading slows this thread.
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.form.changed.connect(self._follow_options)
        self.questions.answered.connect(self.form.choose)
        self.table.type_chosen.connect(self._retype)
        self.loader.changed.connect(self._show_reading)
        self.loader.worker.progressed.connect(lambda done: self.bar.setValue(round(1000 * done)))
        self.finished.connect(self.loader.worker.cancel)
        self._show_reading()
        (self.open_button if self.open_button.isEnabled() else self.table).setFocus()
        offer_help(self, "import")

    def request(self) -> Request:
        """Of an accepted dialog."""
        source = Source(self._name, self.loader.options)
        table = self.loader.reading.imported.table
        return Request(table, replace(source, edited=bool(self.loader.types)))

    def _follow_options(self) -> bool:
        """Whether they are usable."""
        try:
            options = self.form.options()
        except InputError as error:
            self.error.say(str(error))
            return False
        if options != self.loader.options:
            self._awaited, self._late = None, set()
            self.bar.reset()
            is_same_sheet = options.sheet == self.loader.options.sheet
            self.loader.load(options, self.loader.types if is_same_sheet else {})
        else:
            self._show_reading()
        return True

    def _retype(self, name: str, title: str) -> None:
        self._awaited = None
        self.loader.load(self.loader.options, {**self.loader.types, name: COLUMN_TYPES[title]})

    def _notices(self) -> tuple[Notice, ...]:
        reading = self.loader.reading
        return () if reading.error else reading.imported.notices

    def _show_reading(self) -> None:
        loader, reading = self.loader, self.loader.reading
        is_busy = loader.worker.is_busy
        error = "" if is_busy else reading.error
        questions = [] if reading.error else open_questions(reading.imported, loader.options)
        if self._awaited is not None and not is_busy:
            seen, self._awaited = self._awaited, None
            # That the user's own codes were found is no news.
            expected = "missing" if loader.options.missing else ""
            fresh = set(self._notices()) - seen
            self._late = {each for each in fresh if each.needs_check or each.option != expected}
            if not (error or questions or self._late):
                super().accept()
                return
        remarks = [notice for notice in self._notices() if notice not in questions]
        self.form.show_detected(reading)
        self.error.say(error)
        self.questions.ask(questions)
        self.table.show_table(reading.imported.table)
        self.table.setEnabled(not reading.error)
        self.remarks.list_notices(remarks, self._late)
        self.bar.setVisible(is_busy)
        was_blocked = not self.open_button.isEnabled()
        self.open_button.setEnabled(not error and not questions)
        if was_blocked and self.focusWidget() not in self.form.findChildren(QWidget):
            self.open_button.setFocus()
        self.status.setText(self._status_text(bool(questions)))

    def _status_text(self, has_questions: bool) -> str:
        reading = self.loader.reading
        table = reading.imported.table
        if has_questions:
            return "Answer the question above before you open the data."
        if self.loader.worker.is_busy:
            return "Reading all the rows…" + " It opens when done." * (self._awaited is not None)
        if reading.error:
            return "Change the options above, or correct the file."
        size = f"{count_of(table.n_rows, 'row')} and {count_of(len(table.columns), 'column')}"
        if self._late:
            return f"{size}. The notes in bold are new. Read them, then press Open."
        part = f"; the first {PREVIEW_ROWS} rows are shown" if table.n_rows > PREVIEW_ROWS else ""
        return f"{size}{part}. Click a column's name to change its type."

    def accept(self) -> None:
        seen = set(self._notices())
        if self._follow_options():
            self._awaited = seen
            self._show_reading()
