"""What a new user must be able to do with no manual, done with the real widgets."""

import docx
import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from blgui.figures.plots import PLOTS
from blgui.ui.kit.widgets import Choices
from blgui.ui.selftest.driver import WindowDriver
from blgui.ui.shell.main_window import MainWindow
from tests.datasets import example_frame
from tests.ui.pupils import pupils


def findings(user):
    user.settle()
    pane = user.window.workspace.results
    assert pane.findings.isVisible()
    return " ".join(sentence.text for sentence in pane.findings.shown)


def shown_rows(user, key, term):
    """The numbers in a table's rows for this term and under them, but the coefficients' p."""
    user.settle()
    section = user.window.workspace.results.sections[key]
    assert section.view.isVisible()
    grid = section.view.grid
    rows = grid.rows
    is_p = [key == "coefficients" and heading.text == "p" for heading in grid.header[-1]]
    return [
        [cell.value for cell, p in zip(each.cells, is_p, strict=False) if cell.is_number and not p]
        for index, row in enumerate(rows)
        if row.cells[0].text == term
        for each in rows[index : index + 2]
    ]


def word_text(path):
    document = docx.Document(path)
    cells = [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    return "\n".join([*(paragraph.text for paragraph in document.paragraphs), *cells])


def export_report(user, dialogs, path):
    dialogs.click("Save…")
    dialogs.choose_file(path)
    user.click_button("Export report")
    user.clicks += 2


def open_file(user, dialogs, frame, path):
    frame.to_csv(path, index=False)
    dialogs.choose_file(path)
    dialogs.click("Open")
    user.click_button("Open a file…")
    user.clicks += 3  # The file, the file dialog's Open, and the preview's.
    return user.window.workspace.setup


def table_text(user, key):
    user.settle()
    view = user.window.workspace.results.sections[key].view
    assert view.isVisible()
    lines = (*view.grid.header, *(row.cells for row in view.grid.rows))
    return " ".join(cell.text for line in lines for cell in line)


def slope(frame, x, y):
    return np.polyfit(frame[x], frame[y], 1)[0]


def test_one_country_is_found_to_make_the_effect_and_the_reply_exported(user, dialogs, tmp_path):
    rng = np.random.default_rng(8)
    frame = pd.DataFrame(
        {
            "country": [*(f"Land {a}{b}" for a in "ABCDE" for b in "aeiouy"), "Lilliput"],
            "trade": [*rng.uniform(0.2, 1, 30).round(2), 2.6],
            "growth": [*rng.normal(2, 1, 30).round(2), 6.5],
        }
    )
    setup = open_file(user, dialogs, frame, tmp_path / "growth.csv")
    user.choose(setup.model.response, "growth")
    user.tick_predictor("trade")
    figures = [f"{slope(each, 'trade', 'growth'):#.3g}" for each in (frame, frame[:-1])]
    assert all(part in findings(user).replace("−", "-") for part in ("Lilliput", *figures))
    assert user.window.workspace.results.findings.shown[0].status == "Rests on one case"
    export_report(user, dialogs, tmp_path / "reply.docx")
    reply = word_text(tmp_path / "reply.docx").replace("−", "-")
    assert all(part in reply for part in ("Lilliput", *figures))
    assert user.clicks <= 10


def test_a_raw_and_a_log_response_are_compared(user, dialogs, tmp_path):
    frame = pupils()
    setup = open_file(user, dialogs, frame, tmp_path / "pupils.csv")
    user.choose(setup.model.response, "size")
    user.tick_predictor("x")
    user.click_button("Add a second model")

    def take_the_log(dialog):
        boxes = {box.accessibleName(): box for box in dialog.findChildren(Choices)}
        user.choose(boxes["Transform of size"], "Natural log")
        user.click_button("Close", dialog)

    dialogs.expect(take_the_log)
    user.click_button("Transforms and interactions…")
    text = table_text(user, "comparison")
    for response in (frame["size"], np.log(frame["size"])):
        assert f"{np.corrcoef(frame.x, response)[0, 1] ** 2:.3f}".lstrip("0") in text
    user.choose(setup.model.list.models, "Model 1")
    assert shown_rows(user, "coefficients", "x")[0][0] == pytest.approx(slope(frame, "x", "size"))


def test_schools_are_declared_and_the_one_that_matters_is_found(user, dialogs, tmp_path):
    rng = np.random.default_rng(2)
    frame = pd.DataFrame({"school": np.repeat([f"School {c}" for c in "ABCDEFGHJKLMNPQ"], 12)})
    is_odd = frame.school == "School H"
    frame["hours"] = rng.normal(5, 1, len(frame)) + 5 * is_odd
    frame["score"] = 50 + 2 * frame.hours + rng.normal(0, 4, len(frame)) - 30 * is_odd
    setup = open_file(user, dialogs, frame, tmp_path / "schools.csv")
    user.choose(setup.model.response, "score")
    user.tick_predictor("hours")
    user.click_button("Groups and time")
    assert setup.groups.cluster.isVisible()
    user.choose(setup.groups.cluster, "school")
    assert "School H" in findings(user)
    assert f"{slope(frame[~is_odd], 'hours', 'score'):#.3g}" in findings(user)
    user.click_button("Each cluster left out")
    assert "School H" in table_text(user, "clusters")
    user.click_button("Show hours")
    QTest.keyClicks(user.window.workspace.case.reason, "a boarding school\r")
    odd_cases = (np.flatnonzero(is_odd) + 1).tolist()
    assert user.results.request.exclusions == dict.fromkeys(odd_cases, "a boarding school")


def test_a_yes_or_no_response_is_fitted_with_nothing_more_to_choose(user, dialogs, tmp_path):
    counts = {
        ("drug", "yes"): 30,
        ("drug", "no"): 20,
        ("control", "yes"): 15,
        ("control", "no"): 35,
    }
    rows = [row for row, n in counts.items() for _ in range(n)]
    frame = pd.DataFrame(rows, columns=["arm", "healed"]).sample(frac=1, random_state=1)
    setup = open_file(user, dialogs, frame, tmp_path / "trial.csv")
    user.choose(setup.model.response, "healed")
    user.tick_predictor("arm")
    assert setup.model.response_form.kind.currentText() == "Yes or no (Logistic)"
    assert f"{(30 / 20) / (15 / 35):.2f}" in table_text(user, "ratios").split()
    assert "arm[drug]" in findings(user)
    assert all(card.view.isVisible() for card in user.cards)


def test_two_altered_ages_move_least_squares_but_not_bounded_leverage(user):
    """Dorsett and Gunst's (1983) example."""
    user.click_button("Gesell")
    assert shown_rows(user, "coefficients", "age")[0][0] == pytest.approx(-1.13, abs=0.005)
    user.click_tab("Data")
    user.type_into_cell(6, "age", "50")
    user.type_into_cell(10, "age", "50")
    user.click_tab("Results")
    least_squares, _, bounded, *_ = shown_rows(user, "coefficients", "age")[0]
    assert (least_squares, bounded) == pytest.approx((-0.45, -1.19), abs=0.005)
    now, before = shown_rows(user, "edits", "age")
    assert (before[0], now[0]) == pytest.approx((-1.13, -0.45), abs=0.005)


def test_a_point_is_clicked_explained_excluded_and_exported(user, dialogs, tmp_path):
    user.click_button("Davis")
    user.click_point(12)
    case = user.window.workspace.case
    assert case.title.text() == "Case 12: look first"
    assert "85.9" in " ".join(sentence.text for sentence in case.reasons.shown)  # Fox's Cook's D.
    QTest.keyClicks(case.reason, "height and weight swapped")
    user.click_button("Exclude", case)
    with_it, _, _, without, *_ = shown_rows(user, "with-excluded", "weight")[0]
    assert (with_it, without) == pytest.approx((0.26445934, 0.93311329))  # R's lm.

    export_report(user, dialogs, tmp_path / "davis.html")
    assert "height and weight swapped" in (tmp_path / "davis.html").read_text(encoding="utf-8")
    dialogs.click("Save…")
    dialogs.choose_file(tmp_path / "flagged.csv")
    user.click_button("Export cases")
    assert "repwt" in (tmp_path / "flagged.csv").read_text(encoding="utf-8-sig")


def test_an_example_shows_its_findings_within_two_clicks(user):
    user.click_button("Hawkins-Bradu-Kass")
    assert "Look first" in findings(user)
    assert all(card.view.isVisible() for card in user.cards)
    assert user.clicks <= 2


def test_an_excel_file_becomes_a_word_report_within_twelve_clicks(user, dialogs, tmp_path):
    example_frame("duncan").to_excel(tmp_path / "mine.xlsx", index=False)
    dialogs.choose_file(tmp_path / "mine.xlsx")
    dialogs.click("Open")
    user.click_button("Open a file…")
    user.clicks += 3  # The file, the file dialog's Open, and the preview's.
    user.choose(user.window.workspace.setup.model.response, "prestige")
    user.tick_predictor("income")
    user.tick_predictor("education")
    assert findings(user)
    export_report(user, dialogs, tmp_path / "mine.docx")
    text = word_text(tmp_path / "mine.docx")
    assert "0.599" in text or "0.60" in text  # Fox's slope for income.
    assert "minister" in text
    assert user.clicks <= 12


def test_the_swapped_cells_in_davis_are_found_corrected_and_compared(user):
    user.click_button("Davis")
    assert "case 12" in findings(user)
    user.click_point(12)
    user.click_button("Go to the cells", user.window.workspace.case)
    user.settle()
    pane = user.window.workspace.sheet
    sheet = pane.view
    assert sheet.viewport().rect().contains(sheet.visualRect(sheet.model().index(11, 1)))
    next(a for a in pane.data_actions() if a and "Swap" in a.text().replace("&", "")).trigger()
    user.click_tab("Results")
    now, before = shown_rows(user, "edits", "weight")
    assert (before[0], now[0]) == pytest.approx((0.26445934, 0.933138942))  # R's lm.
    assert 12 not in user.results.cases[user.results.flags.look_first]


def test_stars_names_the_four_giants_and_its_plot_is_copied(user):
    user.click_button("Stars")
    text = findings(user)
    assert "MM" in text
    assert "11, 20, 30 and 34" in text
    user.click_tab("Fits")
    card = user.cards[0]
    assert {"Least squares", "MM"} <= {key.text for key in card.figure.legend}
    QGuiApplication.clipboard().clear()
    user.click(card.copy)
    assert QGuiApplication.clipboard().image().width() > 1500


def test_a_referee_gets_the_results_with_and_without_the_cases(user, dialogs, tmp_path):
    user.click_button("Duncan")
    assert findings(user)
    user.click_button("Show income")
    user.click_button("Exclude selected")
    with_them, _, _, without, *_ = shown_rows(user, "with-excluded", "income")[0]
    assert (with_them, without) == pytest.approx((0.599, 0.867), abs=0.0005)  # Fox.
    export_report(user, dialogs, tmp_path / "reply.docx")
    reply = word_text(tmp_path / "reply.docx")
    assert all(part in reply for part in ("0.599", "0.867", "minister", "conductor"))


def test_work_is_carried_on_the_next_day(user, dialogs, tmp_path):
    user.click_button("Stars")
    user.click_tab("Fits")
    user.click_point(34)
    QTest.keyClicks(user.window.workspace.case.reason, "a giant")
    QTest.keyClick(user.window.workspace.case.reason, Qt.Key.Key_Return)
    user.click_tab("Flagged cases")
    user.click_tab("Checks")
    user.choose(user.cards[1].chooser, PLOTS["predictors"].title)
    plots, yesterday = [card.plot.key for card in user.cards], user.results
    dialogs.click("Save")
    dialogs.choose_file(tmp_path / "stars.blproj")
    assert user.window.close()

    window = MainWindow()
    try:
        window.resize(1366, 740)
        window.show()
        user = WindowDriver(window)
        assert not window.documents.offer_recovery()
        user.click_button("stars.blproj")
        assert user.results.request.exclusions == {34: "a giant"}
        for (_, old), (_, new) in zip(yesterday.fitted, user.results.fitted, strict=True):
            assert new.coefficients.tolist() == old.coefficients.tolist()
        assert window.workspace.flagged.isVisible()
        assert [card.plot.key for card in user.cards] == plots
        assert not window.isWindowModified()
    finally:
        window.shut_down()
        window.deleteLater()


def test_an_empty_sheet_takes_typing_at_once_and_names_in_its_first_row(window, user):
    window.activateWindow()
    user.click_button("Empty sheet")
    user.settle()
    assert window.focusWidget() is window.workspace.sheet.view
    view = window.workspace.sheet.view
    for text in ("dose", "1.5", "4"):
        QTest.keyClicks(view, text[0])
        QTest.keyClicks(view.editor, text[1:])
        QTest.keyClick(view.editor, Qt.Key.Key_Return)
    user.settle()
    user.click_button("Use as names")
    assert user.session.request.table.column("dose").values.tolist() == [1.5, 4]
