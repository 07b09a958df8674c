"""The help window: contents and search on the left, one page on the right."""

from html import escape

from PySide6.QtCore import QEvent, QSize, Qt, QUrl
from PySide6.QtGui import QAction, QKeySequence, QPalette
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLineEdit,
    QSplitter,
    QTextBrowser,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from blgui.ui.help import manual
from blgui.ui.kit.icons import icon
from blgui.ui.kit.widgets import resize_within_screen
from blgui.version import PRODUCT_NAME

_TOPIC = Qt.ItemDataRole.UserRole
_SEARCH = "search:"  # what the history holds, before the query, for a list of results


class HelpWindow(QWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(f"{PRODUCT_NAME} Help")
        self._history = [manual.FIRST_TOPIC]
        self._position = 0
        self._items: dict[str, QTreeWidgetItem] = {}

        self.search = QLineEdit(placeholderText="Search the help", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the help")
        self.search.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        self.search.textChanged.connect(self._show_matches)
        self.search.returnPressed.connect(self._open_best_match)
        self.contents = self._make_contents()
        self.page = QTextBrowser(openLinks=False)  # so that no link can leave the manual
        self.page.setAccessibleName("Help page")
        self.page.document().setDocumentMargin(22)
        self.page.anchorClicked.connect(self._follow)

        keys = QKeySequence.StandardKey
        self.back = self._action("Back", keys.Back, "back")
        self.back.triggered.connect(self._go_back)
        self.forward = self._action("Forward", keys.Forward, "forward")
        self.forward.triggered.connect(self._go_forward)
        self._action("Search", keys.Find, "search").triggered.connect(self._start_search)
        close = self._action("Close", keys.Close, "close")
        close.setShortcuts([*close.shortcuts(), QKeySequence(Qt.Key.Key_Escape)])
        close.triggered.connect(self.close)
        self._lay_out()

    @property
    def topic(self) -> str:
        return self._history[self._position]

    def show_topic(self, topic: str) -> None:
        self.search.clear()
        self._visit(manual.page_for(topic).topic)
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self.isVisible():
            self._draw()

    def _make_contents(self) -> QTreeWidget:
        tree = QTreeWidget()
        tree.setHeaderHidden(True)
        tree.setRootIsDecorated(False)
        tree.setIndentation(16)
        tree.setAccessibleName("Contents")
        bold = tree.font()
        bold.setBold(True)
        for heading, pages in manual.chapters().items():
            chapter = QTreeWidgetItem(tree, [heading])
            chapter.setFlags(Qt.ItemFlag.ItemIsEnabled)
            chapter.setFont(0, bold)
            chapter.setSizeHint(0, QSize(0, 2 * tree.fontMetrics().height()))
            for page in pages:
                self._list(page, chapter)
            chapter.setExpanded(True)
        tree.currentItemChanged.connect(self._open_item)
        return tree

    def _list(self, page: manual.Page, parent: QTreeWidgetItem) -> None:
        item = self._items[page.topic] = QTreeWidgetItem(parent, [page.title])
        item.setData(0, _TOPIC, page.topic)
        item.setToolTip(0, page.title)
        item.setSizeHint(0, QSize(0, self.fontMetrics().height() + 7))
        for entry in page.entries:
            self._list(entry, item)

    def _action(self, text: str, keys: QKeySequence.StandardKey, icon_name: str) -> QAction:
        action = QAction(icon(icon_name), text, self)
        action.setShortcuts(keys)
        self.addAction(action)
        return action

    def _lay_out(self) -> None:
        bar = QHBoxLayout()
        for action in (self.back, self.forward):
            button = QToolButton(autoRaise=True)
            button.setDefaultAction(action)
            button.setAccessibleName(action.text())
            bar.addWidget(button)
        bar.addWidget(self.search)
        side = QWidget()
        column = QVBoxLayout(side)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(bar)
        column.addWidget(self.contents)
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(side)
        splitter.addWidget(self.page)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([290, 690])
        QVBoxLayout(self).addWidget(splitter)
        resize_within_screen(self, 1000, 660)
        self.search.setFocus()

    def _start_search(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _show_matches(self, query: str) -> None:
        if self.topic.startswith(_SEARCH):
            self._position -= 1  # one search, however many keys it took, is one step back
        self._visit(_SEARCH + query if query.strip() else self.topic)

    def _open_best_match(self) -> None:
        if matches := manual.search(self.search.text()):
            self._visit(matches[0].topic)

    def _open_item(self, item: QTreeWidgetItem | None) -> None:
        if item and (topic := item.data(0, _TOPIC)) and topic != self.topic:
            self._visit(topic)

    def _follow(self, link: QUrl) -> None:
        if (topic := manual.topic_of(link.toString())) in manual.pages():
            self._visit(topic)

    def _go_back(self) -> None:
        self._position -= 1
        self._draw()

    def _go_forward(self) -> None:
        self._position += 1
        self._draw()

    def _visit(self, topic: str) -> None:
        kept = self._history[: self._position + 1]
        self._history = kept if topic == self.topic else [*kept, topic]
        self._position = len(self._history) - 1
        self._draw()

    def _draw(self) -> None:
        self.back.setEnabled(self._position > 0)
        self.forward.setEnabled(self._position < len(self._history) - 1)
        self.page.document().setDefaultStyleSheet(_style(self.palette()))
        if self.topic.startswith(_SEARCH):
            self.page.setHtml(_matches_html(self.topic.removeprefix(_SEARCH)))
            self.contents.setCurrentIndex(self.contents.rootIndex())
        else:
            self.page.setHtml(_page_html(manual.pages()[self.topic]))
            self.contents.setCurrentItem(self._items[self.topic])


def _page_html(page: manual.Page) -> str:
    from markdown_it import MarkdownIt

    markup: str = MarkdownIt("commonmark").enable("table").render(page.markdown)
    # Qt paints no padding round a block, so formulas and commands sit in a table of one cell.
    box, end = '<table width="100%"><tr><td class="box">', "</td></tr></table>"
    for tag in ("blockquote", "pre"):
        inner = ("<pre>", "</pre>") if tag == "pre" else ("", "")
        markup = markup.replace(f"<{tag}>", box + inner[0]).replace(f"</{tag}>", inner[1] + end)
    return markup


def _matches_html(query: str) -> str:
    matches = manual.search(query)
    if not matches:
        return f"<h1>Nothing found</h1><p>No page has “{escape(query)}”. Try fewer words.</p>"
    lines = [f"<h1>Pages with “{escape(query)}”</h1>"]
    for page in matches:
        kind, _, key = page.topic.partition(":")
        lines.append(
            f'<p><a href="./{page.topic}"><b>{escape(page.title)}</b></a>'
            f"{f' ({kind})' if key else ''}<br>{escape(manual.excerpt(page, query))}</p>"
        )
    return "".join(lines)


def _style(palette: QPalette) -> str:
    dark = palette.base().color().lightness() < 128
    link, rule, shade = (
        ("#7cbcf0", "#5a5d63", "#34373c") if dark else ("#0b5fa5", "#ccd0d6", "#f1f3f6")
    )
    return f"""
        h1 {{ font-size: x-large; margin-bottom: 10px; }}
        h2 {{ font-size: large; margin-top: 18px; margin-bottom: 4px; }}
        p, li {{ line-height: 118%; }}
        p {{ margin-top: 7px; margin-bottom: 7px; }}
        li {{ margin-bottom: 3px; }}
        a {{ color: {link}; }}
        pre {{ white-space: pre-wrap; }}
        table {{ border-collapse: collapse; margin-top: 6px; margin-bottom: 6px; }}
        th, td {{ border: 1px solid {rule}; padding: 5px 8px; }}
        th {{ background-color: {shade}; text-align: left; }}
        td.box {{ background-color: {shade}; border: none; padding: 6px 14px; }}
    """
