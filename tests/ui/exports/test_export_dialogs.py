import docx
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

from blgui.analysis.request.examples import EXAMPLES
from blgui.figures.plots import PLOTS
from blgui.project.document import Document
from blgui.report import workbook
from blgui.ui.exports.clipboard import copy_figure
from blgui.ui.exports.dialogs import (
    copy_paragraph,
    export_cases,
    export_figure,
    export_report,
    export_script,
)
from tests.report_cases import example


@pytest.fixture
def parent(gui):
    gui.addWidget(made := QWidget())
    return made


@pytest.fixture
def duncan(gui, session):
    session.open(Document(EXAMPLES["duncan"].request()))
    gui.waitUntil(lambda: not session.is_busy, timeout=60_000)
    return session


def captions(path):
    return [p.text for p in docx.Document(path).paragraphs if p.style.name == "Caption"]


def test_two_clicks_save_the_short_report_whatever_is_on_screen(parent, duncan, dialogs, tmp_path):
    dialogs.click("Save…")
    dialogs.choose_file(tmp_path / "paper")
    export_report(parent, duncan, {"index": {}, "verdict": {"coefficient": "education"}})
    figures = [text for text in captions(tmp_path / "paper.docx") if text.startswith("Figure")]
    assert [text.partition(",")[0] for text in figures] == ["Figure 1. income", "Figure 2. income"]


def test_one_tick_gives_the_full_report_and_an_added_plot_is_as_on_screen(
    parent, duncan, dialogs, tmp_path
):
    def choose(dialog):
        assert not dialog.section_list.isVisible()
        dialog.full.click()
        assert dialog.section_list.isVisible()
        dialog.plot_list.tick("index")
        dialog.coefficient.choose("education")
        return True

    dialogs.expect(choose)
    dialogs.click("Save…")
    dialogs.choose_file(tmp_path / "paper")
    export_report(parent, duncan, {"index": {"statistic": "leverage"}})
    figures = [text for text in captions(tmp_path / "paper.docx") if text.startswith("Figure")]
    assert figures[0].startswith("Figure 1. education")
    assert "Leverage" in figures[-1]


def test_the_script_is_saved_with_its_data_and_the_paragraph_is_copied(
    parent, duncan, dialogs, tmp_path
):
    dialogs.choose_file(tmp_path / "reply")
    export_script(parent, duncan)
    assert "reply-data.csv" in (tmp_path / "reply.R").read_text()
    assert len(pd.read_csv(tmp_path / "reply-data.csv")) == 45
    copy_paragraph(parent, duncan)
    assert "0.867" in QGuiApplication.clipboard().text()  # Fox (1991), without 6 and 16.
    QGuiApplication.clipboard().clear()


def test_ticking_a_study_runs_it_and_the_preview_follows(parent, duncan, dialogs, tmp_path):
    pages = []

    def tick(dialog):
        if not dialog.is_up_to_date:
            return False
        pages.append(len(dialog.preview.pages))
        dialog.full.setChecked(True)
        dialog.section_list.tick("groups")
        assert "groups" in dialog.contents.plots
        assert dialog.minimumSizeHint().height() < 680
        return True

    dialogs.expect(tick)
    dialogs.expect(tick)
    dialogs.click("Save…")
    dialogs.choose_file(tmp_path / "paper.docx")
    export_report(parent, duncan, {})
    assert 0 < pages[0] < pages[1]
    assert any("influential groups" in text for text in captions(tmp_path / "paper.docx"))


def test_a_failed_save_is_explained_and_keeps_the_dialog(
    parent, duncan, dialogs, tmp_path, monkeypatch
):
    def locked(*_):
        raise PermissionError(13, "in use")

    monkeypatch.setattr(type(tmp_path), "replace", locked)
    dialogs.click("Save…")
    dialogs.choose_file(tmp_path / "cases.xlsx")
    dialogs.click("OK")
    dialogs.click("Cancel")
    export_cases(parent, duncan, True)
    assert any("open in another program" in text for text in dialogs.texts)


def test_too_many_rows_for_excel_switch_to_csv(parent, duncan, dialogs, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 40)

    def choose(dialog):
        assert dialog.workbook.isChecked()
        dialog.everyone.click()
        assert not dialog.workbook.isEnabled()
        assert "at most 40 rows" in dialog.remark.text()
        dialog.decimal_comma.setChecked(True)
        QTest.keyClick(dialog, Qt.Key.Key_Return)

    dialogs.expect(choose)
    dialogs.choose_file(tmp_path / "cases")
    export_cases(parent, duncan, True)
    frame = pd.read_csv(tmp_path / "cases.csv", sep=";", decimal=",")
    assert frame["Cook's D"][5] == pytest.approx(0.566, abs=0.0005)  # Fox (1991).


def test_with_no_results_it_says_what_to_do(parent, session, dialogs):
    dialogs.click("OK")
    export_report(parent, session, {})
    assert "Choose a response" in dialogs.texts[0]


def test_a_plot_is_saved_and_copied_at_300_dpi(parent, dialogs, tmp_path):
    figure = PLOTS["response"].build(example("duncan"))
    dialogs.choose_file(tmp_path / "plot")
    saved = QImage(str(export_figure(parent, figure)))
    assert round(saved.dotsPerMeterX() * 0.0254) == 300
    copy_figure(figure)
    assert QGuiApplication.clipboard().image().size() == saved.size()
    QGuiApplication.clipboard().clear()
