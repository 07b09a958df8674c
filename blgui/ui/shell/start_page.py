"""The first thing that the user sees: ways to bring data in, recent files and the examples."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QRect, QRectF, QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent, QPalette, QPen, QShowEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from blgui.analysis.request.examples import EXAMPLES
from blgui.project.project_file import is_project
from blgui.ui.kit.icons import application_icon, icon
from blgui.ui.kit.widgets import (
    Link,
    clear_layout,
    column,
    heading,
    scrolled,
    spaced,
    text_label,
    tooltip,
)
from blgui.ui.runtime.preferences import recent_files
from blgui.ui.shell.documents import Documents
from blgui.version import PRODUCT_NAME

_QUESTION = "Does my conclusion hold, or do a few cases make it? Which, and what does the rest say?"
_PADDING, _ICON = 12, 24
_RECENT_SHOWN = 5


class Card(QPushButton):
    """A large button with a title and a line or two of explanation."""

    def __init__(self, title: str, text: str, on_click: Callable[[], object], lines: int = 1):
        super().__init__()
        self._title, self._text, self._lines = title, text, lines
        self.setAccessibleName(title)
        self.setAccessibleDescription(text)
        self.setAutoDefault(True)  # So that Enter works as well as the space bar.
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        policy = QSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(lines > 1)
        self.setSizePolicy(policy)
        self.clicked.connect(lambda: on_click())

    def sizeHint(self) -> QSize:
        line = self.fontMetrics().lineSpacing()
        return QSize(20 * line, (self._lines + 1) * line + 2 * _PADDING + 2)

    def heightForWidth(self, width: int) -> int:
        metrics, room = self.fontMetrics(), QRect(0, 0, width - 2 * _PADDING, 0)
        needed = metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, self._text).height()
        return self.sizeHint().height() + max(0, needed - self._lines * metrics.lineSpacing())

    def minimumSizeHint(self) -> QSize:
        return QSize(16 * self.fontMetrics().lineSpacing(), self.sizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        palette = self.palette()
        is_active = self.underMouse() or self.hasFocus()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen((palette.accent() if is_active else palette.mid()).color(), 1))
            painter.setBrush(palette.alternateBase() if self.isDown() else palette.base())
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
            area = self.rect().adjusted(_PADDING, _PADDING, -_PADDING, -2)
            if not self.icon().isNull():
                place = QRect(_PADDING, (self.height() - _ICON) // 2, _ICON, _ICON)
                self.icon().paint(painter, place)
                area.setLeft(place.right() + _PADDING)
            self._paint_text(painter, area)

    def _paint_text(self, painter: QPainter, area: QRect) -> None:
        bold, middle = QFont(self.font()), Qt.TextElideMode.ElideMiddle
        bold.setBold(True)
        painter.setFont(bold)
        painter.setPen(self.palette().text().color())
        painter.drawText(area, 0, QFontMetrics(bold).elidedText(self._title, middle, area.width()))
        metrics = self.fontMetrics()
        painter.setFont(self.font())
        painter.setPen(self.palette().placeholderText().color())
        text = (
            self._text if self._lines > 1 else metrics.elidedText(self._text, middle, area.width())
        )
        below = area.adjusted(0, metrics.lineSpacing() + 2, 0, 0)
        painter.drawText(below, Qt.TextFlag.TextWordWrap, text)


class StartPage(QWidget):
    def __init__(self, documents: Documents, show_help: Callable[[], object]):
        super().__init__()
        self._documents = documents
        self._recent = spaced(QVBoxLayout(), 6)
        sides = spaced(QHBoxLayout(), 36)
        sides.addLayout(self._own_data(), 2)
        sides.addLayout(self._examples(), 4)

        body = QWidget(maximumWidth=1240)
        layout = column(body, margin=24, spacing=20)
        layout.addLayout(_banner(show_help))
        layout.addLayout(sides)
        layout.addStretch(1)
        page = QWidget()
        centred = QHBoxLayout(page)
        centred.addWidget(body)
        column(self).addWidget(scrolled(page, QPalette.ColorRole.Window))

    def showEvent(self, event: QShowEvent) -> None:
        clear_layout(self._recent)
        paths = recent_files()[:_RECENT_SHOWN]
        for path in paths:
            card = Card(path.name, str(path.parent), partial(self._documents.open_path, path))
            card.setIcon(icon("save" if is_project(path) else "table"))
            card.setToolTip(tooltip(str(path)))
            self._recent.addWidget(card)
        if not paths:
            self._recent.addWidget(
                text_label("Files that you open or save appear here.", muted=True)
            )

    def _own_data(self) -> QVBoxLayout:
        documents = self._documents
        layout = spaced(QVBoxLayout(), 6)
        layout.addWidget(heading("Your data", 1.15))
        for name, title, text, action in (
            (
                "open",
                "Open a file…",
                "Excel, CSV, SPSS, Stata or SAS",
                documents.choose_and_open,
            ),
            ("paste", "Paste", "Cells copied from a spreadsheet", documents.open_pasted),
            ("new", "Empty sheet", "Type the data in", documents.open_empty),
        ):
            card = Card(title, text, action)
            card.setIcon(icon(name))
            layout.addWidget(card)
        layout.addWidget(text_label("Or drop a file on this window.", muted=True))
        layout.addSpacing(10)
        layout.addWidget(heading("Carry on", 1.15))
        layout.addLayout(self._recent)
        layout.addStretch(1)
        return layout

    def _examples(self) -> QVBoxLayout:
        grid = QGridLayout()
        grid.setSpacing(6)
        for index, example in enumerate(EXAMPLES.values()):
            opener = partial(self._documents.open_example, example.key)
            grid.addWidget(Card(example.title, example.lesson, opener, 2), *divmod(index, 2))
        layout = spaced(QVBoxLayout(), 6)
        layout.addWidget(heading("Learn from an example", 1.15))
        layout.addLayout(grid)
        layout.addStretch(1)
        return layout


def _banner(show_help: Callable[[], object]) -> QHBoxLayout:
    logo = QLabel()
    logo.setPixmap(application_icon().pixmap(56, 56))
    words = spaced(QVBoxLayout(), 2)
    words.addWidget(heading(PRODUCT_NAME, 1.9))
    words.addWidget(text_label(_QUESTION, muted=True))
    banner = spaced(QHBoxLayout(), 14)
    banner.addWidget(logo)
    banner.addLayout(words, 1)
    banner.addWidget(Link("Getting started", show_help))
    return banner
