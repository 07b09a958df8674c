"""What the panes share through the session."""

from dataclasses import replace

from blgui.analysis.results.advice import GoToCells, Remedy, SetStructure
from blgui.project.edits import with_predictors


def test_advice_is_one_edit_that_undo_takes_back(user):
    user.click_button("Duncan")
    before = user.session.request
    user.session.apply_remedy(Remedy("Use HC3", SetStructure(errors="hc3")))
    assert user.session.request.structure.errors == "hc3"
    assert "Use HC3" in user.session.document.undo_text
    user.click_button("Undo")
    assert user.session.request is before


def test_going_to_cells_shows_them_and_changes_nothing(user):
    user.click_button("Davis")
    user.session.apply_remedy(Remedy("Go to the cells", GoToCells(12, ("weight", "height"))))
    assert user.window.workspace.sheet.isVisible()
    assert user.session.selection.tolist() == [12]
    assert sum(len(area.places) for area in user.window.workspace.sheet.view.areas()) == 2
    assert not user.window.isWindowModified()


def test_the_coefficient_in_view_outlasts_a_change_of_model_but_not_of_focus(user):
    session = user.session

    def in_view():
        return user.results.problem.terms[session.coefficient_in(user.results)]

    user.click_button("Duncan")
    session.choose_coefficient("education")
    session.edit("predictors", lambda old: with_predictors(old, ["income"], False))
    assert in_view() == "education"
    session.undo()
    assert in_view() == "education"
    session.edit("focus", lambda old: replace(old, focus=("income",)))
    assert in_view() == "income"
