"""The kind of response, the focus, groups, standard errors and several models."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QComboBox, QLabel

from blgui.analysis.request.examples import EXAMPLES
from blgui.data.formula import parse_formula
from blgui.project.document import Document
from blgui.project.edits import with_model
from blgui.project.table_edits import rename_column
from blgui.ui.kit.widgets import Choices
from blgui.ui.setup.estimator_dialog import EstimatorDialog
from blgui.ui.setup.terms_dialog import TermsDialog
from tests.ui.pupils import pupils


@pytest.fixture
def setup(user, dialogs, tmp_path):
    """The side panel, on a file with a column of each kind."""
    pupils().to_csv(tmp_path / "pupils.csv", index=False)
    dialogs.click("Open")
    user.window.documents.open_path(tmp_path / "pupils.csv")
    panel = user.window.workspace.setup
    user.choose(panel.model.response, "size")
    user.tick_predictor("x")
    return panel


def offered(box):
    return [box.itemText(index) for index in range(box.count())]


def fitted(user):
    return [choice.key for choice, _ in user.results.fitted]


def type_formula(user, text):
    names = user.session.request.table.names
    user.session.edit("terms", lambda old: with_model(old, parse_formula(text, names)))


def test_a_plain_linear_model_shows_one_list_to_choose_from(setup):
    shown = [box.accessibleName() for box in setup.findChildren(QComboBox) if box.isVisible()]
    assert shown == ["Response"]


def test_two_values_start_as_logistic_and_a_measurement_goes_back_to_linear(user, setup):
    form = setup.model.response_form
    user.choose(form.response, "passed")
    assert (fitted(user), form.outcome.currentText()) == (["ml", "robust"], "yes")
    slope = user.results.baseline.coefficients[1]
    user.choose(form.outcome, "no")
    assert user.results.baseline.coefficients[1] == pytest.approx(-slope)
    user.choose(form.response, "size")
    assert fitted(user) == ["ols", "huber", "bounded-leverage", "mm"]
    assert not form.outcome.isVisible()


def test_a_count_is_offered_poisson_with_exposure_or_trials(user, setup):
    form = setup.model.response_form
    user.choose(form.response, "visits")
    assert user.results.problem.family.key == "linear"
    user.click(form.poisson)
    user.choose(form.exposure, "tries")
    tries = user.session.request.table.column("tries").values
    assert user.results.problem.offset == pytest.approx(np.log(tries))
    user.choose(form.kind, "Successes out of trials (Logistic)")
    user.choose(form.trials, "tries")
    assert user.results.problem.trials.tolist() == tries.tolist()
    assert user.results.problem.offset is None


def test_all_numbers_passes_over_ids_but_not_a_year(user, setup):
    user.click_button("All numbers")
    assert user.session.request.model.predictor_columns == ("x", "year", "visits", "tries")


def test_the_focus_follows_its_term_and_leaves_with_it(user, setup):
    type_formula(user, "size ~ x * year")
    user.choose(setup.model.focus, "x")
    user.choose(setup.model.focus, "x × year")
    assert setup.model.focus.shown_text() == "About x and x × year"
    user.session.edit("name", lambda old: rename_column(old, "x", "age"))
    assert user.results.request.focus == ("age", "age:year")
    user.tick_predictor("year")
    assert user.results.request.focus == ("age",)
    type_formula(user, "size ~ visits")
    assert user.results.request.focus == ()


def test_clusters_and_time_bring_their_standard_errors_and_take_them_away(user, setup):
    errors, groups = setup.inference.errors, setup.groups
    assert offered(errors) == ["Classical", "HC0", "HC1", "HC2", "HC3"]
    user.choose(groups.cluster, "school")
    assert (errors.currentText(), user.results.problem.errors) == ("CR3", "cr3")
    assert groups.summary.text() == "Clustered by school"
    user.choose(groups.cluster, "Nothing: they are independent")
    assert user.results.problem.errors == "classical"
    user.choose(groups.time, "year")
    user.choose(groups.lag, "4")
    assert (user.results.problem.errors, user.results.problem.lag) == ("newey-west", 4)


def test_a_project_that_names_no_kind_of_error_keeps_each_estimators_own(user):
    user.click_button("Duncan")
    assert user.session.request.structure.errors == "classical"
    assert not user.window.isWindowModified()
    request = EXAMPLES["duncan"].request()
    user.session.open(Document(replace(request, structure=replace(request.structure, errors=None))))
    assert user.window.workspace.setup.inference.errors.currentText() == "Each estimator's own"
    assert user.results.problem.errors is None


def test_an_estimator_that_cannot_be_offered_says_why(user, setup):
    user.click_button("Estimators", setup)
    user.choose(setup.groups.absorb, "school")
    row = setup.estimators.rows["bounded-leverage"]
    assert row.refusal.isVisible()
    assert "separate level" in row.refusal.text()
    assert not row.box.isEnabled()
    dialog = EstimatorDialog(user.window, user.session)
    assert any("It is for a yes-or-no" in label.text() for label in dialog.findChildren(QLabel))
    assert [outcome.choice.key for outcome in user.results.outcomes] == ["ols", "huber", "mm"]
    user.choose(setup.groups.absorb, "No")
    assert fitted(user) == ["ols", "huber", "bounded-leverage", "mm"]


def test_a_factor_with_too_many_levels_is_offered_a_level_for_each(user, setup, monkeypatch):
    monkeypatch.setattr("blgui.data.encoding.MAX_TERMS", 5)
    user.tick_predictor("school")
    user.click_tab("Results")
    user.click_button("A separate level for each group", user.window.workspace.results)
    assert (user.results.problem.terms, user.results.problem.absorbed.count) == (("x",), 12)


def test_models_are_duplicated_renamed_switched_and_removed(user, setup, dialogs):
    models = setup.model.list
    user.click(models.copy)
    user.tick_predictor("year")
    dialogs.expect(lambda dialog: (dialog.setTextValue("With year"), dialog.accept()))
    models.rename()
    assert offered(models.models) == ["Model 1", "With year"]
    user.choose(models.models, "Model 1")
    assert user.results.request.model.formula == "size ~ x"
    models.remove()
    assert (user.results.request.model.formula, user.results.request.versus) == (
        "size ~ x + year",
        (),
    )
    assert not models.models.isVisible()


def test_arithmetic_is_shown_as_written_and_a_term_can_be_nested(user, setup):
    type_formula(user, "I(size / tries) ~ passed + x + log(tries / year)")
    assert setup.model.response.currentText() == "size/tries"
    dialog = TermsDialog(user.window, user.session)
    boxes = {box.accessibleName(): box for box in dialog.findChildren(Choices)}
    assert boxes["Transform of tries/year"].currentText() == "Natural log"
    user.choose(dialog.first, "passed")
    user.choose(dialog.second, "x")
    dialog.nest.click()
    assert user.results.problem.terms[-2:] == ("passed[no]:x", "passed[yes]:x")


def test_box_cox_is_tried_as_a_second_model(user, setup):
    user.settle()
    advice = TermsDialog(user.window, user.session).box_cox
    assert "suggests log(size)" in advice.text.text()  # The data were made so.
    advice.button.click()
    request = user.results.request
    assert request.model.formula == "log(size) ~ x"
    assert [each.model.formula for each in request.versus] == ["size ~ x"]
    assert advice.button.isHidden()
