from dataclasses import replace

import numpy as np
import pytest

from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.request.request import EstimatorChoice
from blgui.analysis.request.rules import RULE_SETS
from blgui.analysis.run.run import run_analysis
from blgui.analysis.wording.caveats import caveats
from blgui.core.estimators import LINEAR_ESTIMATORS
from blgui.data.edits import delete_rows
from blgui.data.formula import parse_formula
from blgui.data.row_filter import Condition
from blgui.errors import Cancelled, InputError
from blgui.progress import Progress
from tests.analysis_cases import choosing, example_results, with_cells


def summary(results):
    """All that a reader could see, in a form that can be compared."""

    def numbers(fit):
        return fit and (fit.coefficients.tolist(), np.ravel(fit.standard_errors).tolist())

    return (
        results.cases.tolist(),
        results.excluded.y.tolist(),
        [(o.title, numbers(o.fit), numbers(o.with_excluded), o.failure) for o in results.outcomes],
        results.flags.tiers.tolist(),
        results.flags.order.tolist(),
        results.mcd.distances.tolist(),
        results.findings,
        caveats(results),
        results.studies.tried,
    )


CHANGES = {
    "a cell": lambda r: with_cells(r, "income", "5", 3),
    "an excluded cell": lambda r: with_cells(r, "prestige", "1", 27),
    "a label": lambda r: with_cells(r, "occupation", "vicar", 6),
    "no labels": lambda r: replace(r, label=None),
    "a row deleted": lambda r: replace(r, table=delete_rows(r.table, r.table.cases == 2)),
    "the model": lambda r: replace(r, model=parse_formula("prestige ~ income", r.table.names)),
    "weights": lambda r: replace(r, weights="education"),
    "a filter": lambda r: replace(r, row_filter=(Condition("income", ">", "10"),)),
    "another exclusion": lambda r: replace(r, exclusions={6: ""}),
    "no exclusions": lambda r: replace(r, exclusions={}),
    "the rules": lambda r: replace(r, rules=RULE_SETS["large-only"]),
    "the level": lambda r: replace(r, level=0.999),
    "the seed": lambda r: replace(r, seed=5),
    "options": lambda r: choosing(r, "ols:errors=hc3", "huber:c=2", "mm:c=3"),
}


@pytest.fixture(scope="module")
def earlier():
    request = replace(EXAMPLES["duncan"].request(), exclusions={27: "far out"})
    return run_analysis(choosing(request, "ols", "huber", "mm:bootstrap=20"))


@pytest.mark.parametrize("change", CHANGES)
def test_reused_results_are_never_stale(earlier, change):
    request = CHANGES[change](earlier.request)
    fresh = summary(run_analysis(request))
    assert summary(run_analysis(request, earlier=earlier)) == fresh
    assert fresh != summary(earlier) or change == "the level"


def test_what_a_change_leaves_valid_is_not_computed_again(earlier):
    request = replace(earlier.request, rules=RULE_SETS["top5"], exclusions={27: "another reason"})
    again = run_analysis(request, earlier=earlier)
    assert again.resistant is earlier.resistant and again.mcd is earlier.mcd
    assert all(a.fit is b.fit for a, b in zip(again.outcomes, earlier.outcomes, strict=True))


def test_quick_results_come_first_and_are_never_reused():
    request, quick = EXAMPLES["stars"].request(), []
    full = run_analysis(request, on_quick=quick.append)
    (first,) = quick
    assert not first.complete and not first.findings and not len(first.flags.look_first)
    assert [outcome.title for outcome in first.outcomes] == ["Least squares"]
    assert summary(run_analysis(request, earlier=first)) == summary(full)


def test_every_estimator_is_fitted_with_and_without_the_excluded_cases():
    request = replace(EXAMPLES["duncan"].request(), exclusions={6: "", 16: ""})
    results = run_analysis(
        replace(request, estimators=tuple(map(EstimatorChoice, LINEAR_ESTIMATORS)))
    )
    assert [
        (o.fit.estimator, o.fit.problem.n, o.with_excluded.problem.n) for o in results.outcomes
    ] == [(key, 43, 45) for key in LINEAR_ESTIMATORS]
    ols = results.outcomes[0]  # Fox (1991).
    assert ols.fit.coefficients == pytest.approx([-6.41, 0.867, 0.332], abs=0.005)
    assert ols.with_excluded.coefficients == pytest.approx([-6.06, 0.599, 0.546], abs=0.005)
    assert results.excluded.cases.tolist() == [6, 16]


def test_the_flags_do_not_depend_on_the_chosen_estimators():
    results = run_analysis(choosing(EXAMPLES["wood"].request(), "mm:c=20"))
    assert np.array_equal(results.flags.tiers, example_results("wood").flags.tiers)


def test_one_refusal_does_not_lose_the_other_fits():
    results = run_analysis(choosing(EXAMPLES["davis"].request(), "lts:search=exact", "huber"))
    refused, huber = results.outcomes
    assert refused.fit is None and huber.fit is not None
    assert any("would take too long" in note.text and note.warning for note in caveats(results))


def test_an_excluded_case_that_the_model_cannot_use_is_noted():
    request = with_cells(EXAMPLES["gesell"].request(), "age", "0", 1)
    request = replace(request, model=parse_formula("gesell ~ log(age)", request.table.names))
    with pytest.raises(InputError, match="age"):
        run_analysis(request)
    results = run_analysis(replace(request, exclusions={1: "", 2: ""}))
    assert results.outcomes[0].with_excluded.problem.n == 20
    assert [note.code for note in results.notes] == ["unusable-excluded"]


def test_progress_only_advances_and_cancel_works_throughout():
    request = replace(EXAMPLES["gesell"].request(), studies=frozenset(["groups", "fragility"]))
    seen = []
    run_analysis(request, Progress(lambda done, text: seen.append(done)))
    assert np.diff(seen).min() > -1e-9 and 0 <= seen[0] < 0.9 < seen[-1] <= 1
    for stop in (0.02, 0.2, 0.4, 0.6):
        seen.clear()
        progress = Progress(
            lambda done, text: seen.append(done), lambda stop=stop: max(seen, default=0) > stop
        )
        with pytest.raises(Cancelled):
            run_analysis(request, progress)


@pytest.mark.parametrize(
    ("text", "title"),
    [
        ("mm", "MM"),
        ("lts:reweight=false,coverage=0.75", "LTS (coverage 0.75, no reweight)"),
        ("quantile:tau=0.9", "Quantile (τ = 0.9)"),
        ("bounded-leverage:form=constant", "Bounded leverage (Constant weighted)"),
    ],
)
def test_a_choice_is_read_written_and_titled(text, title):
    choice = EstimatorChoice.parse(text)
    assert (choice.text, choice.title) == (text, title)


@pytest.mark.parametrize(
    ("text", "message"), [("mm:c", "key=value"), ("mm:k=1", "no option"), ("best", "no estimator")]
)
def test_a_bad_choice_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        EstimatorChoice.parse(text)


def test_collinear_predictors_get_a_note_with_the_published_factor():
    """The largest VIF of the Hald data is 282.5, as R's car::vif also gives."""
    notes = {note.code: note.text for note in caveats(example_results("hald"))}
    assert "reaches 283" in notes["collinear"]
    assert "collinear" not in [note.code for note in caveats(example_results("davis"))]
