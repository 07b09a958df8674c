import re

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtWidgets import QDialog

from blgui.analysis.results.statistics import STATISTICS
from blgui.core.estimators import ESTIMATORS
from blgui.figures.plots import PLOTS
from blgui.ui.help import manual, reference
from blgui.ui.help.dialogs import offer_help
from blgui.ui.help.window import HelpWindow
from blgui.ui.kit.widgets import close_button, column
from blgui.ui.selftest.robot import button_named
from tests.datasets import ROOT

LISTS = {"plot": PLOTS, "statistic": STATISTICS, "estimator": ESTIMATORS}
ASKED_TOPIC = re.compile(r'(?:_help|set_help_topic)\((?:[\w.]+, )?"([-\w]+)"\)')


@pytest.fixture
def help_window(gui):
    made = HelpWindow()
    gui.addWidget(made)
    made.show_topic("start")
    return made


def test_the_reference_pages_on_disk_are_current():
    stale = [
        name
        for name, text in reference.reference_pages().items()
        if (manual.FOLDER / name).read_text(encoding="utf-8") != text
    ]
    assert not stale, "Run: python tasks.py manual"


@pytest.mark.parametrize("kind", LISTS)
def test_every_entry_has_its_page_and_says_its_limits(kind):
    _, notes = reference.read_notes(kind)
    assert set(notes) == set(LISTS[kind]), f"Edit resources/help/notes/{kind}.md"
    for key, entry in LISTS[kind].items():
        page = manual.pages()[f"{kind}:{key}"]
        assert page.title == entry.title
        assert "## Limits" in page.markdown


def test_the_contents_list_every_file_and_every_topic_that_the_window_asks_for():
    files = {path.stem for path in manual.FOLDER.glob("*.md") if path.name != manual.CONTENTS}
    sources = (path.read_text(encoding="utf-8") for path in ROOT.glob("blgui/ui/**/*.py"))
    asked = {topic for source in sources for topic in ASKED_TOPIC.findall(source)}
    assert {"checks", "export", "import", "model"} <= asked <= files <= set(manual.pages())


def test_every_link_leads_to_a_page_of_the_manual():
    links = {link for page in manual.pages().values() for link in page.links}
    assert [link for link in links if manual.topic_of(link) not in manual.pages()] == []


def test_every_page_is_shown_with_no_markdown_left_in_it(help_window):
    for topic, page in manual.pages().items():
        help_window.show_topic(topic)
        shown = help_window.page.toPlainText()
        assert shown.strip().startswith(page.title)
        assert not re.search(r"\*\*|\]\(|\| ---|<a |<!--|\\\||(?m:^#)|Elsewhere:", shown), topic


@pytest.mark.parametrize(
    ("query", "topic"),
    [
        ("cooks d", "statistic:cooks_d"),
        ("Cook’s distance", "statistic:cooks_d"),
        ("SDRESID", "statistic:studentized_deleted"),
        ("hatvalues", "statistic:leverage"),
        ("standardised residual", "statistic:standardized"),
        ("qreg", "estimator:quantile"),
        ("mm", "estimator:mm"),
        ("referee", "referee"),
        ("How do I exclude a case?", "exclude"),
    ],
)
def test_search_puts_the_right_page_first(query, topic):
    assert manual.search(query)[0].topic == topic


@pytest.mark.parametrize(
    ("topic", "query", "start", "end"),
    [
        ("glossary", "masking", "Masking: Unusual cases", "hold the fit in place."),
        ("statistic:leverage", "hatvalues", "R: hatvalues", "hatvalues"),
    ],
)
def test_an_excerpt_keeps_to_one_paragraph_or_row(topic, query, start, end):
    shown = manual.excerpt(manual.pages()[topic], query)
    assert shown.startswith(start)
    assert shown.endswith(end)


def test_searching_following_and_going_back(help_window, gui):
    gui.keyClicks(help_window.search, "sdresid")
    assert "Deleted residual" in help_window.page.toPlainText()
    gui.keyClick(help_window.search, Qt.Key.Key_Return)
    assert help_window.contents.currentItem().text(0) == "Deleted residual"
    help_window.page.anchorClicked.emit(QUrl("statistic-reference.md#bonferroni_p"))
    assert help_window.topic == "statistic:bonferroni_p"
    for _ in range(3):
        help_window.back.trigger()
    assert help_window.topic == "start"
    assert not help_window.back.isEnabled()


def test_a_search_result_opens_its_page(help_window):
    help_window.search.setText("hatvalues")
    link = re.search(r'href="([^"]+)"', help_window.page.toHtml())[1]
    help_window.page.anchorClicked.emit(QUrl(link))
    assert help_window.topic == "statistic:leverage"


def test_what_is_typed_stays_text_and_clearing_it_returns_to_the_page(help_window):
    help_window.search.setText("<b>(*")
    assert "No page has “<b>(*”" in help_window.page.toPlainText()
    help_window.search.clear()
    assert help_window.topic == "start"


def test_an_unknown_topic_opens_the_nearest_page(help_window):
    for asked, shown in (("statistic:new", "statistic-reference"), ("nothing", "start")):
        help_window.show_topic(asked)
        assert help_window.topic == shown


def test_the_menu_commands_and_shortcuts_that_the_manual_names_exist(window):
    def commands(menu, path):
        for action in menu.actions():
            here = (*path, action.text().replace("&", "").rstrip("…"))
            yield " ▸ ".join(here), [keys.toString() for keys in action.shortcuts()]
            if action.menu():
                yield from commands(action.menu(), here)

    window.documents.open_example("pedhazur")
    real = dict(commands(window.menuBar(), ()))
    text = " ".join(" ".join(page.markdown for page in manual.pages().values()).split())
    named = set(re.findall(r"\*\*(\w+ ▸ [^*]+)\*\*", text))
    assert named
    assert named - set(real) == set()
    for keys, command in re.findall(
        r"\| (\S+) \| \*\*(\w+ ▸ .+?)\*\*", manual.pages()["keyboard"].markdown
    ):
        assert keys in real[command]


@pytest.mark.parametrize("way", ["F1", "button"])
def test_a_modal_dialog_opens_help_that_can_be_used_and_closes_with_it(gui, way):
    dialog = QDialog()
    gui.addWidget(dialog)
    column(dialog).addWidget(close_button(dialog))
    offer_help(dialog, "import")
    dialog.setModal(True)
    with gui.waitActive(dialog):
        dialog.show()
    if way == "F1":
        gui.keyClick(dialog, Qt.Key.Key_F1)
    else:
        button_named(dialog, "Help").click()
    shown = dialog.findChild(HelpWindow)
    assert (shown.topic, shown.isVisible(), dialog.isVisible()) == ("import", True, True)
    dialog.reject()
    assert not shown.isVisible()
