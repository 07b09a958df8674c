"""The side panel and its dialogs."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from blgui.core.estimators import ESTIMATORS
from blgui.ui.kit.widgets import Choices
from blgui.ui.results.prediction_dialog import PredictionDialog
from blgui.ui.selftest.driver import pause
from blgui.ui.setup.rules_dialog import RulesDialog
from blgui.ui.setup.terms_dialog import TermsDialog
from blgui.ui.state.session import Status


def retype(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def option_field(user, key, option_key):
    row = user.window.workspace.setup.estimators.rows[key]
    row.opener.setChecked(True)
    return next(field for option, field in row.form.fields.items() if option.key == option_key)


def titles(user):
    return [choice.title for choice in user.session.request.estimators]


def test_a_model_is_built_with_no_typing_and_undone(user):
    user.click_button("Duncan")
    user.tick_predictor("type")
    dialog = TermsDialog(user.window, user.session)

    def named(name):
        return [c for c in dialog.findChildren(Choices) if c.accessibleName() == name][-1]

    user.choose(named("Transform of income"), "Natural log")
    user.choose(named("Transform of prestige"), "Square root")
    user.choose(named("Curve of education"), "Quadratic")
    user.choose(dialog.first, "log(income)")
    user.choose(dialog.second, "type")
    dialog.add.click()
    dialog.constant.click()
    assert user.results.request.model.formula == (
        "sqrt(prestige) ~ log(income) + education + education^2 + type + log(income):type - 1"
    )
    for _ in range(6):
        user.click_button("Undo")
    assert user.results.request.model.formula == "prestige ~ income + education"
    assert not user.window.isWindowModified()


def test_a_bad_formula_is_explained_and_stays_to_be_mended(user, dialogs):
    user.click_button("Duncan")
    dialog = TermsDialog(user.window, user.session)
    dialogs.click("OK")
    retype(dialog.formula, "prestige ~ incme")
    assert "income" in dialogs.texts[-1]
    assert dialog.formula.text() == "prestige ~ incme"
    assert user.session.request.model.formula == "prestige ~ income + education"


def test_a_model_that_cannot_be_fitted_points_at_its_cell(user):
    user.click_button("Gesell")
    user.click_tab("Data")
    user.type_into_cell(6, "age", "2O")
    user.click_tab("Results")
    notice = user.window.workspace.results.notice
    assert notice.isVisible()
    assert "age" in notice.text.text()
    assert "case 6" in notice.text.text().lower()
    user.click_button("Show me in the data", notice)
    assert user.window.workspace.sheet.isVisible()
    assert user.session.selection.tolist() == [6]


@pytest.mark.parametrize("text", ["0.25 0.5 0.75", "0,25; 0,5; 0,75", "0.25, 0.5, 0.75"])
def test_several_quantiles_are_fitted_side_by_side(user, text):
    user.click_button("Stars")
    retype(option_field(user, "quantile", "tau"), text)
    fits = [fit for choice, fit in user.results.fitted if choice.key == "quantile"]
    assert [fit.options["tau"] for fit in fits] == [0.25, 0.5, 0.75]


def test_the_three_published_forms_can_be_compared(user):
    user.click_button("Gesell")
    user.choose(option_field(user, "bounded-leverage", "form"), "Compare them all")
    fits = [fit for choice, fit in user.results.fitted if choice.key == "bounded-leverage"]
    assert [fit.options["form"] for fit in fits] == ["median", "uncentered", "constant"]


def test_an_option_out_of_range_is_refused_and_a_count_keeps_its_thousands(user, dialogs):
    user.click_button("Stars")
    dialogs.click("OK")
    field = option_field(user, "huber", "c")
    retype(field, "-3")
    assert "0.1" in dialogs.texts[-1]
    assert field.text() == "1.345"
    retype(option_field(user, "huber", "max_iterations"), "1,000")
    assert user.session.request.estimators[1].options == {"max_iterations": 1000}


def test_every_estimator_has_a_form_and_keeps_its_options_when_ticked_again(user):
    user.click_button("Stars")
    retype(option_field(user, "huber", "c"), "2")
    chosen = titles(user)
    rows = user.window.workspace.setup.estimators.rows
    rows["huber"].box.click()
    assert len(titles(user)) == len(chosen) - 1
    rows["huber"].box.click()
    assert titles(user) == chosen
    for key, estimator in ESTIMATORS.items():
        rows[key].opener.setChecked(True)
        in_form = {option.key for option in rows[key].form.fields}
        assert in_form == {option.key for option in estimator.options} - {"seed", "errors"}


def test_cancel_stops_a_fit_and_it_can_be_run_again(user):
    user.click_button("Wood")
    user.settle()
    retype(option_field(user, "huber", "bootstrap"), "100000")
    pause(400)
    user.click(user.window.status.cancel)
    assert user.session.status is Status.CANCELLED
    user.click_button("Run it again")
    assert user.session.status is Status.WORKING


def test_a_rule_can_be_changed_to_ones_own_limit(user):
    user.click_button("Gesell")
    dialog = RulesDialog(user.window, user.session)
    for statistic, choices in dialog.choices.items():
        if statistic != "cooks_d":
            user.choose(choices, "Not used")
    retype(dialog.limits["cooks_d"], "0.5")
    results = user.results
    assert results.cases[results.flags.tiers == 1].tolist() == [18]  # Its published D is .678.
    assert dialog.sets.currentText() == "Your own"


def test_a_new_case_is_predicted(user):
    user.click_button("Davis")
    dialog = PredictionDialog(user.window, user.results)
    retype(next(iter(dialog.fields.values())), "100")
    assert "67.77" in dialog.answer.text()  # 41.32276 + 0.2644593 × 100, from R's lm.
