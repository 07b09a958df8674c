"""The widths of the columns: the user's own, or else fitted when a column first comes in sight."""

from collections.abc import Mapping

from PySide6.QtCore import QObject

from blgui.ui.sheet.contents import ColumnHeading
from blgui.ui.sheet.headers import ColumnHeader
from blgui.ui.sheet.painting import fitted_width

_FITTED_AHEAD = 40


class ColumnWidths(QObject):
    def __init__(self, header: ColumnHeader):
        super().__init__(header)
        self._header = header
        self._widths: dict[ColumnHeading, int] = {}
        self._is_fitting = False
        self.chosen: dict[str, int] = {}
        """The widths that the user gave the table's columns, by name."""
        header.sectionResized.connect(self._remember)
        header.fit_wanted.connect(self.fit)

    def restore(self, chosen: Mapping[str, int]) -> None:
        self.chosen = dict(chosen)
        self._widths = {ColumnHeading(name): width for name, width in chosen.items()}
        self.apply()

    def apply(self) -> None:
        """After the columns have changed."""
        for place, heading in enumerate(self._header.sheet.contents.headings):
            if heading in self._widths:
                self._resize(place, self._widths[heading])
        self.fit_visible()

    def fit_visible(self) -> None:
        if self._is_fitting:
            return
        headings, first = self._header.sheet.contents.headings, self._header.logicalIndexAt(0)
        for place in range(max(first, 0), min(first + _FITTED_AHEAD, len(headings))):
            if headings[place] not in self._widths:
                self.fit(place)

    def fit(self, place: int) -> None:
        contents = self._header.sheet.contents
        heading, width = (
            contents.headings[place],
            fitted_width(contents, place, self._header.font()),
        )
        self.chosen.pop(heading.name, None)
        self._widths[heading] = width
        self._resize(place, width)

    def _resize(self, place: int, width: int) -> None:
        self._is_fitting = True
        self._header.resizeSection(place, width)
        self._is_fitting = False

    def _remember(self, place: int, _old: int, width: int) -> None:
        if not self._is_fitting:
            heading = self._header.sheet.contents.headings[place]
            self._widths[heading] = width
            if not heading.is_diagnostic:
                self.chosen[heading.name] = width
