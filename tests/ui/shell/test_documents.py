"""No way of opening, closing or failing loses the user's work."""

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDropEvent, QGuiApplication
from PySide6.QtTest import QTest

from blgui.analysis.request.examples import EXAMPLES
from blgui.project.project_file import load_project, save_project
from blgui.project.recovery import Autosave, abandoned
from blgui.ui.kit.error_guard import ErrorGuard, log_path
from blgui.ui.runtime.preferences import recent_files, remember_file
from blgui.ui.selftest.driver import pause, wait_until
from blgui.ui.state.autosaver import autosave_folder


@pytest.fixture
def edited(user):
    user.click_button("Gesell")
    user.click_tab("Data")
    user.type_into_cell(6, "age", "50")
    return user


def age_of_case_6(request):
    return request.table.column("age").values[5]


def autosaves():
    return list(autosave_folder().glob("*/*.blproj"))


def test_closing_asks_and_cancel_keeps_the_window(edited, dialogs):
    dialogs.click("Cancel")
    assert not edited.window.close()
    assert edited.window.isVisible()
    assert age_of_case_6(edited.results.request) == 50


def test_a_cell_that_is_still_being_typed_counts_as_unsaved_work(user, dialogs, tmp_path):
    user.click_button("Gesell")
    user.click_tab("Data")
    user.window.activateWindow()
    user.click_cell(6, "age")
    QTest.keyClicks(user.window.workspace.sheet.view, "7")
    dialogs.click("Save")
    dialogs.choose_file(tmp_path / "work.blproj")
    assert user.window.close()
    assert age_of_case_6(load_project(tmp_path / "work.blproj").request) == 7


def test_a_failed_save_keeps_the_window_open(edited, dialogs, tmp_path):
    edited.session.document.path = tmp_path / "gone" / "work.blproj"
    dialogs.click("Save")
    dialogs.click("OK")
    assert not edited.window.close()
    assert "does not exist" in dialogs.texts[-1]
    assert edited.window.isWindowModified()


def test_a_damaged_project_leaves_the_open_work_alone(edited, dialogs, tmp_path):
    (tmp_path / "bad.blproj").write_bytes(b"not a project")
    dialogs.click("Don't save")
    dialogs.click("OK")
    edited.window.documents.open_path(tmp_path / "bad.blproj")
    assert "bad.blproj" in dialogs.texts[-1]
    assert age_of_case_6(edited.session.request) == 50


def test_edits_are_autosaved_until_the_work_is_saved(edited, dialogs, tmp_path):
    wait_until(autosaves, "the autosave")
    assert age_of_case_6(load_project(autosaves()[0]).request) == 50
    assert abandoned(autosave_folder()) == []
    dialogs.choose_file(tmp_path / "work.blproj")
    edited.click_button("Save")
    assert autosaves() == []


@pytest.mark.parametrize(
    ("answer", "is_opened", "left"),
    [("Recover", True, 0), ("Discard", False, 0), ("Later", False, 1)],
)
def test_work_left_by_a_crash_is_offered(user, dialogs, answer, is_opened, left):
    crashed = Autosave(autosave_folder())
    crashed.save(EXAMPLES["stars"].request())
    crashed.close()
    dialogs.click(answer)
    assert user.window.documents.offer_recovery() == is_opened
    assert user.window.isWindowModified() == is_opened
    assert len(abandoned(autosave_folder())) == left
    assert len(autosaves()) == left + is_opened


def test_an_unexpected_error_is_shown_logged_and_keeps_the_work(edited, dialogs):
    guard = ErrorGuard(edited.window, edited.window.documents.autosaver.save_now)
    dialogs.click("OK")
    try:
        QTimer.singleShot(0, lambda: 1 / 0)
        wait_until(lambda: dialogs.texts, "the dialog")
    finally:
        guard.remove()
    assert "ZeroDivisionError" in log_path().read_text(encoding="utf-8")
    assert age_of_case_6(load_project(autosaves()[0]).request) == 50
    assert age_of_case_6(edited.results.request) == 50


def test_closing_in_the_middle_of_a_fit_is_safe(user, dialogs):
    user.click_button("Wood")
    row = user.window.workspace.setup.estimators.rows["huber"]
    user.click_button("Estimators")
    user.click(row.opener)
    field = next(f for option, f in row.form.fields.items() if option.key == "bootstrap")
    field.selectAll()
    QTest.keyClicks(field, "100000\r")
    pause(50)
    assert user.session.analyst.is_busy
    dialogs.click("Don't save")
    assert user.window.close()
    assert not user.session.is_busy


def test_an_export_never_replaces_the_source_file(user, dialogs, tmp_path):
    source = tmp_path / "mine.csv"
    source.write_text("x,y\n1,2\n")
    remember_file(source)
    user.click_button("Stars")
    user.settle()
    dialogs.click("Save…")
    dialogs.choose_file(source)
    dialogs.click("Yes")
    dialogs.click("OK")
    dialogs.choose_file(tmp_path / "other.csv")
    user.click_button("Export cases")
    assert source.read_text() == "x,y\n1,2\n"
    assert (tmp_path / "other.csv").exists()


def test_a_dropped_file_opens(user, dialogs, tmp_path):
    (tmp_path / "d.csv").write_text("name,x\nash,1\nelm,2\noak,4\n")
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(tmp_path / "d.csv"))])
    buttons = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    dialogs.click("Open")
    user.window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, *buttons))
    wait_until(lambda: user.window.has_document, "the file")
    assert user.session.request.label == "name"
    assert recent_files() == [tmp_path / "d.csv"]


def test_pasted_data_count_as_unsaved(user, dialogs):
    QGuiApplication.clipboard().setText("x\ty\n1\t2\n3\t5\n")
    dialogs.click("Open")
    user.click_button("Paste")
    assert user.session.request.table.names == ("x", "y")
    assert user.window.isWindowModified()


@pytest.mark.parametrize("junk", [None, 7, "x", [1], {"pages": {"overview": {"cards": [3]}}}])
def test_a_project_opens_whatever_its_layout_holds(user, tmp_path, junk):
    layout = dict.fromkeys(["tab", "across", "middle", "unfolded", "plots", "sheet"], junk)
    save_project(tmp_path / "p.blproj", EXAMPLES["stars"].request(), layout)
    user.window.documents.open_path(tmp_path / "p.blproj")
    user.settle()
    assert [card.figure is not None for card in user.cards] == [True, True]


def test_saving_does_not_replace_what_another_window_saved(edited, dialogs, tmp_path):
    path, copy = tmp_path / "work.blproj", tmp_path / "copy.blproj"
    dialogs.choose_file(path)
    edited.click_button("Save")
    edited.click_button("Save")  # Its own save is no cause to ask.
    save_project(path, EXAMPLES["stars"].request(), {})
    dialogs.click("Save a copy…")
    dialogs.choose_file(copy)
    edited.click_button("Save")
    assert load_project(path).request.source.name == "stars.csv"
    assert age_of_case_6(load_project(copy).request) == 50
