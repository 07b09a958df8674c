"""The lines above the sheet that say what is filtered, sorted or in need of attention."""

from functools import partial
from weakref import WeakKeyDictionary

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from blgui.data.doubts import DoubtKind
from blgui.data.open_doubts import is_asked
from blgui.data.readers import similar_levels
from blgui.data.readers.options import quote
from blgui.data.table import Column, Kind
from blgui.progress import Progress
from blgui.project.suggestions import Suggestion, suggestions_for
from blgui.project.table_edits import set_filter
from blgui.ui.sheet.banner import Banner
from blgui.ui.sheet.cell_text import decimal_mark
from blgui.ui.sheet.doubt_banner import DoubtBanner
from blgui.ui.sheet.model import SheetModel
from blgui.ui.state.session import Session
from blgui.words import count_of, join_words

Groups = list[list[str]]


class SuggestionBanner(Banner):
    def __init__(self, session: Session):
        super().__init__(is_warning=True)
        self._session, self._worker = session, session.new_worker()
        self._found: list[Suggestion] = []
        self._declined: set[str] = set()
        self._accept_button = self.add_button("Yes", self._accept)
        self.add_button("No", self._decline).setAccessibleName("Decline the suggestion")
        session.opened.connect(self._declined.clear)
        session.opened.connect(lambda: self._offer([]))
        session.request_changed.connect(self._inspect)

    def _inspect(self) -> None:
        self.setEnabled(False)  # What it says may no longer hold.
        job = partial(suggestions_for, self._session.request.table, decimal_mark())
        self._worker.submit(job, self._offer)

    def _offer(self, found: list[Suggestion]) -> None:
        self._found = [each for each in found if each.text not in self._declined]
        self.say(self._found[0].text if self._found else "")
        self._accept_button.setText(self._found[0].answer if self._found else "Yes")
        self.setEnabled(True)

    def _accept(self) -> None:
        self._session.edit(self._found[0].undo_text, self._found[0].change)

    def _decline(self) -> None:
        self._declined.add(self._found[0].text)
        self._offer(self._found)


class Banners(QWidget):
    filter_wanted = Signal()
    typo_wanted = Signal()
    merge_wanted = Signal(str)

    def __init__(self, sheet: SheetModel):
        super().__init__()
        self._sheet, self._worker = sheet, sheet.session.new_worker()
        self._similar: WeakKeyDictionary[Column, Groups] = WeakKeyDictionary()
        self._ignored: set[str] = set()
        self._mergeable = ""
        self.filter, self.order = Banner(), Banner()
        self.typos, self.levels = Banner(is_warning=True), Banner(is_warning=True)
        self.doubts, self.suggestion = DoubtBanner(sheet.session), SuggestionBanner(sheet.session)
        self._toggle = self.filter.add_button(
            "Show the rest", lambda: sheet.show_filtered(not sheet.shows_filtered)
        )
        self.filter.add_button("Change…", self.filter_wanted.emit)
        self.filter.add_button("Clear", self._clear_filter).setAccessibleName("Clear the filter")
        self._again = self.order.add_button("Sort again", lambda: sheet.sort_by(sheet.sorting))
        self.order.add_button("Original order", lambda: sheet.sort_by(None))
        self.typos.add_button("Go to it", self.typo_wanted.emit)
        self.levels.add_button("Merge…", lambda: self.merge_wanted.emit(self._mergeable))
        self.levels.add_button("Keep apart", self._ignore)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for banner in (
            self.filter,
            self.order,
            self.typos,
            self.doubts,
            self.levels,
            self.suggestion,
        ):
            layout.addWidget(banner)
        sheet.changed.connect(self._update)
        sheet.session.opened.connect(self._ignored.clear)
        sheet.session.request_changed.connect(self._inspect)
        self._update()
        self._inspect()

    def _clear_filter(self) -> None:
        self._sheet.session.edit("clearing of the filter", lambda request: set_filter(request, ()))

    def _update(self) -> None:
        sheet, contents = self._sheet, self._sheet.contents
        conditions = join_words([each.text[:60] for each in contents.request.row_filter], 3)
        kept = f"{np.count_nonzero(contents.passing):,} of {contents.table.n_rows:,}"
        text = conditions and f"Filter: {conditions}. Only {kept} rows are analysed."
        self.filter.say(sheet.filter_error or text)
        self._toggle.setText("Hide the rest" if sheet.shows_filtered else "Show the rest")
        self._again.setVisible(sheet.is_out_of_order)
        self.order.say(self._order_text())

    def _order_text(self) -> str:
        sheet, contents = self._sheet, self._sheet.contents
        if sheet.sorting is None or (place := contents.place_of(sheet.sorting.heading)) is None:
            return ""
        column = contents.columns[place]
        name = quote(column.name, 30)
        if sheet.is_out_of_order:
            return f"Sorted by {name} before your edits."
        ways = {
            Kind.NUMBER: ("smallest first", "largest first"),
            Kind.TEXT: ("A to Z", "Z to A"),
            Kind.DATE: ("earliest first", "latest first"),
        }
        verb = "Sorting" if sheet.is_sorting else "Sorted"
        return f"{verb} by {name}, {ways[column.kind][sheet.sorting.descending]}."

    def _inspect(self) -> None:
        table = self._sheet.session.request.table
        texts = {
            column: self._similar.get(column)
            for column in table.columns
            if column.kind is Kind.TEXT and not is_asked(table, column, DoubtKind.SIMILAR_LEVELS)
        }
        self._worker.submit(partial(_inspect, table.columns, texts), self._report)

    def _report(self, found: tuple[str, dict[Column, Groups]]) -> None:
        typos, similar = found
        self.typos.say(typos)
        self._similar.update(similar)
        self._mergeable, text = "", ""
        for column, groups in similar.items():
            if groups and column.name not in self._ignored:
                self._mergeable = column.name
                spellings = join_words([quote(level, 20) for level in groups[0]], 3)
                text = f"In {quote(column.name, 30)}, {spellings} may be one category."
                break
        self.levels.say(text)

    def _ignore(self) -> None:
        self._ignored.add(self._mergeable)
        self._inspect()


def _slips(column: Column) -> list[int]:
    """Without the cells beyond a limit of detection, which their doubt speaks for."""
    limits = (d.cases for d in column.doubts if d.kind is DoubtKind.DETECTION_LIMIT)
    return list(set(column.typos).difference(*limits))


def _inspect(
    columns: tuple[Column, ...], known: dict[Column, Groups | None], progress: Progress
) -> tuple[str, dict[Column, Groups]]:
    """What to say of unreadable cells, and each text column's levels that look alike."""
    typos = {column: cases for column in columns if (cases := _slips(column))}
    text = ""
    if typos:
        column, cases = next(iter(typos.items()))
        case, more = min(cases), sum(map(len, typos.values())) - 1
        text = (
            f"Case {case} has {quote(column.unreadable[case], 20)} in {quote(column.name, 30)}, "
            f"which is not a {column.kind}."
        ) + (f" {count_of(more, 'more cell')} cannot be read." if more else "")
    return text, {
        column: similar_levels(column, progress) if groups is None else groups
        for column, groups in known.items()
    }
