import threading

import pytest
import xlsxwriter
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from blgui.data.readers import ImportOptions, read_file
from blgui.data.table import Kind
from blgui.ui.importing import loading
from blgui.ui.importing.flow import open_data_file, open_pasted
from blgui.ui.selftest.robot import button_named


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def gate(monkeypatch):
    """Makes every file a large one, whose full reading waits for this event."""
    event = threading.Event()

    def read(path, options, progress, max_rows=None):
        while max_rows is None and not event.wait(0.002):
            progress.check()
        return read_file(path, options, progress, max_rows=max_rows)

    monkeypatch.setattr(loading, "_SMALL_BYTES", 0)
    monkeypatch.setattr(loading, "read_file", read)
    return event


def press_enter(dialog):
    QTest.keyClick(dialog.focusWidget() or dialog, Qt.Key_Return)


def when_read(step):
    return lambda dialog: not dialog.loader.worker.is_busy and (step(dialog) or True)


def still_reading(dialog):
    assert dialog.loader.worker.is_busy


def remarks(dialog):
    return " ".join(dialog.remarks.item(at).text() for at in range(dialog.remarks.count()))


def test_a_clean_file_costs_one_key(dialogs, write):
    def look(dialog):
        assert dialog.form.choices["delimiter"].currentText() == "Semicolon (detected)"
        assert dialog.form.choices["decimal"].currentText() == "Comma: 1,5 (detected)"
        assert dialog.width() <= 1366 and dialog.height() <= 690
        press_enter(dialog)

    dialogs.expect(look)
    request = open_data_file(None, write("a;b\n0,435;2\n1,5;3\n"))
    assert request.table.column("a").values.tolist() == [0.435, 1.5]
    source = request.source
    assert (source.name, source.options, source.edited) == ("data.csv", ImportOptions(), False)


@pytest.mark.parametrize(("answer", "value"), [("Decimal point", 1234), ("Decimal comma", 1.234)])
def test_an_ambiguous_number_must_be_answered(dialogs, write, answer, value):
    def try_to_skip(dialog):
        assert not dialog.open_button.isEnabled()
        press_enter(dialog)
        dialog.accept()
        assert dialog.isVisible()
        button_named(dialog, answer).click()

    dialogs.expect(try_to_skip)
    dialogs.expect(when_read(press_enter))
    request = open_data_file(None, write("a\tb\n1,234\t1\n2,345\t2\n"))
    assert request.table.column("a").values[0] == value
    assert request.source.options.decimal is not None


def test_the_order_of_dates_must_be_answered(dialogs, write):
    dialogs.click("Month first")
    dialogs.click("Open")
    table = open_data_file(None, write("day,x\n03/04/2020,1\n05/06/2020,2\n")).table
    assert table.cell_text(0, table.column("day")) == "2020-03-04"


def test_options_typed_just_before_enter_are_used(dialogs, write):
    def change(dialog):
        dialog.form.skip.setValue(1)
        dialog.form.choose("header", False)
        dialog.form.missing.setFocus()
        QTest.keyClicks(dialog.form.missing, "-99")
        press_enter(dialog)

    dialogs.expect(change)
    dialogs.fallback = still_reading
    request = open_data_file(None, write("a,b\n1,-99\n3,4\n"))
    assert request.source.options == ImportOptions(skip_rows=1, header=False, missing=("-99",))
    assert request.table.columns[1].missing.tolist() == [True, False]


def test_a_columns_type_is_changed_from_its_header(dialogs, write):
    def retype(place, title):
        def step(dialog):
            dialog.table.horizontalHeader().sectionClicked.emit(place)
            menu = QApplication.activePopupWidget()
            next(action for action in menu.actions() if action.text().startswith(title)).trigger()
            menu.close()

        return step

    dialogs.expect(retype(0, "Categories"))
    dialogs.expect(retype(1, "Numbers"))
    dialogs.expect(when_read(press_enter))
    request = open_data_file(None, write("dose,id\n1,007\n2,008\n"))
    dose, ids = request.table.columns
    assert (dose.categorical, ids.kind, ids.values.tolist()) == (True, Kind.NUMBER, [7, 8])
    assert request.source.edited


def test_another_sheet_is_chosen(dialogs, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        for name, value in (("First", 1), ("Second", 2)):
            book.add_worksheet(name).write_column(0, 0, [name, value, value])
    dialogs.expect(lambda dialog: dialog.form.choose("sheet", "Second"))
    dialogs.expect(when_read(press_enter))
    assert open_data_file(None, tmp_path / "book.xlsx").table.names == ("Second",)


def test_open_pressed_early_waits_for_all_the_rows(dialogs, write, gate):
    def hurry(dialog):
        assert dialog.loader.worker.is_busy and dialog.bar.isVisible()
        press_enter(dialog)
        assert dialog.isVisible()
        gate.set()

    dialogs.expect(hurry)
    dialogs.fallback = still_reading
    assert open_data_file(None, write("a,b\n" + "1,2\n" * 900)).table.n_rows == 900


def test_a_notice_from_late_rows_is_shown_before_the_file_opens(dialogs, write, gate):
    def read_it(dialog):
        assert "case 801 has “1O”" in remarks(dialog)
        press_enter(dialog)

    dialogs.expect(lambda dialog: (press_enter(dialog), gate.set()))
    dialogs.expect(when_read(read_it))
    request = open_data_file(None, write("a,b\n" + "1,2\n" * 800 + "1O,2\n" + "1,2\n" * 99))
    assert request.table.column("a").unreadable == {801: "1O"}


def test_a_question_from_late_rows_is_asked(dialogs, write, gate):
    dialogs.expect(lambda dialog: (press_enter(dialog), gate.set()))
    dialogs.expect(when_read(lambda dialog: button_named(dialog, "Decimal comma").click()))
    dialogs.expect(when_read(press_enter))
    request = open_data_file(None, write("a\tb\n" + "1\t2\n" * 800 + "1,234\t2\n"))
    assert request.table.column("a").values[-1] == 1.234


def test_what_needs_checking_is_listed_first(dialogs, write):
    def look(dialog):
        assert remarks(dialog).startswith("“a” holds numbers, but case 2")
        assert "Skipped 1 row" in remarks(dialog)
        press_enter(dialog)

    dialogs.expect(look)
    open_data_file(None, write("Title\na,b\n1,2\n1O,3\n4,5\n"))


def test_cancel_stops_the_reading(dialogs, write, gate):
    dialogs.click("Cancel")
    assert open_data_file(None, write("a,b\n1,2\n3,4\n")) is None


def test_a_file_that_options_can_mend_gets_the_preview(dialogs, write):
    def mend(dialog):
        assert "Line 4" in dialog.error.label.text()
        assert not dialog.open_button.isEnabled()
        dialog.form.choose("delimiter", ";")

    dialogs.expect(mend)
    dialogs.expect(when_read(press_enter))
    assert open_data_file(None, write("a b\n1 2\n3 4\n5\n6 7\n8 9\n")).table.n_rows == 5


@pytest.mark.parametrize(("content", "words"), [(b"", "empty"), (b"%PDF-1.4\n", "PDF")])
def test_a_hopeless_file_gets_the_readers_message(dialogs, write, content, words):
    dialogs.click("OK")
    assert open_data_file(None, write(content)) is None
    assert words in dialogs.texts[-1]


def test_pasted_cells_are_previewed_and_an_empty_clipboard_is_explained(dialogs):
    QGuiApplication.clipboard().setText("a\tb\n1\t2\n3\t4\n")
    dialogs.click("Open")
    assert open_pasted(None).table.names == ("a", "b")
    QGuiApplication.clipboard().clear()
    dialogs.click("OK")
    assert open_pasted(None) is None
    assert "holds no text" in dialogs.texts[-1]
