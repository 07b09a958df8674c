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
from blgui.ui.exports.dialogs import export_cases, export_figure, export_report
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


def test_two_clicks_save_a_word_file_with_the_plots_on_screen(parent, duncan, dialogs, tmp_path):
    dialogs.click("Save…")
    dialogs.choose_file(tmp_path / "paper")
    export_report(parent, duncan, {"index": {"statistic": "leverage"}})
    (figure,) = (text for text in captions(tmp_path / "paper.docx") if text.startswith("Figure"))
    assert "Leverage" in figure


def test_ticking_a_study_runs_it_and_the_preview_follows(parent, duncan, dialogs, tmp_path):
    pages = []

    def tick(dialog):
        if not dialog.is_up_to_date:
            return False
        pages.append(len(dialog.preview.pages))
        dialog.section_list.tick("groups")
        assert "groups" in dialog.plots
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
