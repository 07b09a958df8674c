"""What the reader has to say: questions that must be answered, and remarks."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial

from PySide6.QtCore import QSize, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from blgui.data.readers import Imported, ImportOptions, Notice
from blgui.ui.importing.loading import NO_SEPARATOR
from blgui.ui.kit.icons import icon
from blgui.ui.kit.widgets import clear_layout, screen_area
from blgui.ui.sheet.banner import Banner
from blgui.words import count_of

_DOUBTS_STAY = (
    "Each warning stays with the data until you settle it. Its buttons are below the sheet."
)
_MOST_REMARKS = 200
_LINES_OF_REMARKS = 8
_ANSWERS: Mapping[str, Mapping[str, object]] = {
    "decimal": {"Decimal point": ".", "Decimal comma": ","},
    "day_first": {"Day first": True, "Month first": False},
    "delimiter": {"One number": NO_SEPARATOR, "Split at commas": ",", "Split at spaces": " "},
    "header": {"Column names": True, "Data": False},
}


def open_questions(imported: Imported, options: ImportOptions) -> list[Notice]:
    return [
        notice
        for notice in imported.notices
        if notice.needs_answer and getattr(options, notice.option or "", True) is None
    ]


class Questions(QWidget):
    answered = Signal(str, object)
    """A field of `ImportOptions`, and its value."""

    def __init__(self) -> None:
        super().__init__()
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(2)
        self.pending: Sequence[Notice] = ()
        self.hide()

    def ask(self, questions: Sequence[Notice]) -> None:
        """One answer settles an option for every column."""
        if questions == self.pending:
            return
        self.pending = questions
        clear_layout(self._layout)
        for option in dict.fromkeys(str(question.option) for question in questions):
            first, *others = (each for each in questions if each.option == option)
            banner = Banner(is_warning=True)
            for text, value in _ANSWERS.get(option, {}).items():
                banner.add_button(text, partial(self.answered.emit, option, value))
            self._layout.addWidget(banner)
            more = f" The same goes for {count_of(len(others), 'more column')}." if others else ""
            banner.say(first.text + more)
        self.setVisible(bool(questions))


class Remarks(QListWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Notes on how the data were read")
        self.setWordWrap(True)
        self.setSpacing(1)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.setIconSize(QSize(16, 16))

    def list_notices(self, notices: Sequence[Notice], new: Collection[Notice]) -> None:
        """The new ones come first, in bold, and then those that need checking."""
        self.clear()
        ordered = sorted(notices, key=lambda notice: (notice not in new, not notice.needs_check))
        if len(ordered) > _MOST_REMARKS:
            ordered[_MOST_REMARKS:] = [Notice(f"And {len(ordered) - _MOST_REMARKS:,} more.")]
        if any(notice.needs_check for notice in notices):
            ordered.insert(sum(n in new or n.needs_check for n in ordered), Notice(_DOUBTS_STAY))
        for notice in ordered:
            symbol = icon("warning" if notice.needs_check or notice in new else "info")
            item = QListWidgetItem(symbol, notice.text, self)
            font = item.font()
            font.setBold(notice in new)
            item.setFont(font)
        metrics, width = self.fontMetrics(), max(self.window().width() - 120, 200)
        lines = sum(
            1 + metrics.horizontalAdvance(n.text) // width for n in ordered[:_LINES_OF_REMARKS]
        )
        wanted = min(lines, _LINES_OF_REMARKS) * (metrics.height() + 6) + 8
        self.setFixedHeight(min(wanted, screen_area(self).height() // 4))
        self.setVisible(bool(ordered))
