"""A list of sentences, each with a way to select the cases that it speaks of."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QVBoxLayout, QWidget

from blgui.ui.kit.icons import icon
from blgui.ui.kit.widgets import Link, clear_layout, column, row, spaced, text_label
from blgui.ui.state.session import Session
from blgui.words import count_of, name_cases

_MOST_NAMED = 4


@dataclass(frozen=True)
class Sentence:
    text: str
    cases: tuple[int, ...] = ()
    icon: str = ""


class Sentences(QWidget):
    def __init__(self, session: Session, spacing: int = 8):
        super().__init__()
        self._session = session
        self._layout = column(self, spacing=spacing)
        self.shown: Sequence[Sentence] = ()

    def show_sentences(self, sentences: Sequence[Sentence]) -> None:
        self.setVisible(bool(sentences))
        if sentences == self.shown:
            return
        self.shown = sentences
        clear_layout(self._layout)
        offered: list[set[int]] = [set()]
        for sentence in sentences:
            words = spaced(QVBoxLayout(), 0)
            label = text_label(sentence.text)
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            label.setMinimumWidth(1)
            words.addWidget(label)
            if (cases := set(sentence.cases)) not in offered:
                offered.append(cases)
                words.addWidget(self._selector(sentence.cases), 0, Qt.AlignmentFlag.AlignLeft)
            line = row()
            if sentence.icon:
                mark = QLabel(alignment=Qt.AlignmentFlag.AlignTop)
                mark.setPixmap(icon(sentence.icon).pixmap(16, 16))
                line.addWidget(mark)
            line.addLayout(words, 1)
            self._layout.addLayout(line)

    def _selector(self, cases: tuple[int, ...]) -> Link:
        is_few = len(cases) <= _MOST_NAMED
        named = name_cases(sorted(cases)) if is_few else f"these {count_of(len(cases), 'case')}"
        return Link(f"Select {named}", partial(self._session.select, cases))
