"""A list of sentences, each with a way to select its cases, and buttons that take its advice."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from blgui.analysis.results.advice import Remedy
from blgui.ui.kit.icons import icon
from blgui.ui.kit.widgets import (
    Link,
    clear_layout,
    column,
    heading,
    menu_text,
    named,
    row,
    spaced,
    text_label,
    tooltip,
)
from blgui.ui.state.session import Session
from blgui.words import count_of, name_cases

_MOST_NAMED = 4
_CHARACTERS_IN_A_ROW = 56
"""Of buttons, so that a row of them fits the pane at its usual width."""


@dataclass(frozen=True)
class Sentence:
    text: str
    cases: tuple[int, ...] = ()
    icon: str = ""
    remedies: tuple[Remedy, ...] = ()
    heading: str = ""
    status: str = ""
    """Of a verdict. It stands beside the heading, which is then the term."""
    is_grave: bool = False
    """Its status stands out, and its cases get a link even where an earlier one selects them."""
    coefficient: str = ""
    """The one that comes into view with the cases."""


class Sentences(QWidget):
    def __init__(self, session: Session, spacing: int = 8):
        super().__init__()
        self._session = session
        self._layout = column(self, spacing=spacing)
        self.shown: Sequence[Sentence] = ()

    def show_sentences(self, sentences: Sequence[Sentence]) -> None:
        if sentences != self.shown:
            self.shown = sentences
            self.hide()  # Or Qt would show each new label in turn, and lay out the pane for each.
            self._fill(sentences)
        self.setVisible(bool(sentences))

    def _fill(self, sentences: Sequence[Sentence]) -> None:
        clear_layout(self._layout)
        offered: list[tuple[int, ...]] = []
        for sentence in sentences:
            words = spaced(QVBoxLayout(), 2)
            if sentence.heading:
                words.addLayout(self._heading(sentence))
            label = text_label(_unbroken(sentence.text))
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            label.setMinimumWidth(1)
            words.addWidget(label)
            buttons = [self._button(remedy) for remedy in sentence.remedies]
            cases = sentence.cases
            if cases and not sentence.status and (sentence.is_grave or _is_new(cases, offered)):
                buttons.append(self._selector(cases))
            offered.append(cases)
            for some in _in_rows(buttons):
                words.addLayout(row(*some, None))
            line = row()
            if sentence.icon:
                mark = QLabel(alignment=Qt.AlignmentFlag.AlignTop)
                mark.setPixmap(icon(sentence.icon).pixmap(16, 16))
                line.addWidget(mark)
            line.addLayout(words, 1)
            self._layout.addLayout(line)

    def _heading(self, sentence: Sentence) -> QHBoxLayout:
        term = heading(sentence.heading)
        term.setWordWrap(False)
        term.setMinimumWidth(1)
        if not sentence.status:
            return row(term, None)
        status = heading(sentence.status)
        status.setWordWrap(False)
        status.setContentsMargins(6, 0, 0, 0)
        roles = QPalette.ColorRole
        status.setForegroundRole(roles.BrightText if sentence.is_grave else roles.PlaceholderText)
        if not (sentence.cases or sentence.coefficient):
            return row(term, status, None)
        show = named(Link("Show", partial(self._show, sentence)), f"Show {sentence.heading}")
        show.setToolTip(tooltip("Select its cases, and plot this coefficient without them"))
        return row(term, status, None, show)

    def _show(self, sentence: Sentence) -> None:
        self._session.select(sentence.cases)
        if sentence.coefficient:
            self._session.choose_coefficient(sentence.coefficient)

    def _button(self, remedy: Remedy) -> QPushButton:
        button = QPushButton(menu_text(remedy.title), autoDefault=False)
        button.setMinimumWidth(40)  # A long name must not widen the pane.
        button.clicked.connect(lambda: self._session.apply_remedy(remedy))
        return button

    def _selector(self, cases: tuple[int, ...]) -> Link:
        is_few = len(cases) <= _MOST_NAMED
        which = name_cases(sorted(cases)) if is_few else f"these {count_of(len(cases), 'case')}"
        return Link(f"Select {which}", partial(self._session.select, cases))


def _is_new(cases: tuple[int, ...], offered: list[tuple[int, ...]]) -> bool:
    """The lengths come first, since a set of 100,000 cases takes long to make."""
    return not any(len(each) == len(cases) and set(each) == set(cases) for each in offered)


def _unbroken(text: str) -> str:
    """A line never ends within "p = .004"."""
    return re.sub(r"\bp ([=<>]) ", "p\u00a0\\1\u00a0", text)


def _in_rows(buttons: list[QPushButton]) -> list[list[QPushButton]]:
    rows: list[list[QPushButton]] = []
    for button in buttons:
        if rows and sum(len(each.text()) for each in (*rows[-1], button)) <= _CHARACTERS_IN_A_ROW:
            rows[-1].append(button)
        else:
            rows.append([button])
    return rows
