from dataclasses import replace

import numpy as np
import pytest

from benchmarks.calibration.look_first import request_for
from benchmarks.problems import clean, contaminated
from blgui.analysis.request.examples import EXAMPLES
from blgui.analysis.results.flags import LOOK_FIRST, RULE_OF_THUMB
from blgui.analysis.run.run import run_analysis
from blgui.analysis.wording import reasons
from blgui.analysis.wording.caveats import caveats
from blgui.data.row_filter import Condition
from tests.analysis_cases import analysed, choosing, example_results, look_first, with_cells


@pytest.mark.parametrize(
    ("key", "known", "may_join"),
    [
        ("hbk", range(1, 11), ()),
        ("stars", (11, 20, 30, 34), ()),
        ("wood", (4, 6, 8, 19), ()),
        ("phones", range(15, 21), (14, 21)),
        ("davis", (12,), (17,)),  # He weighed 92 kg and reported 101.
        ("pedhazur", (), ()),
    ],
)
def test_look_first_finds_the_outliers_known_from_the_literature(key, known, may_join):
    assert look_first(example_results(key)) - set(may_join) == set(known)


@pytest.mark.parametrize("key", ["hbk", "wood", "stars"])
def test_the_seed_does_not_decide_them(key):
    request = choosing(EXAMPLES[key].request(), "ols")
    for seed in range(3):
        assert look_first(run_analysis(replace(request, seed=seed))) == look_first(
            example_results(key)
        )


def test_a_lone_outlier_scores_its_deleted_residual():
    screen = example_results("gesell").resistant.screen
    assert screen.scores[18] == pytest.approx(3.607, abs=5e-4)  # Dorsett and Gunst.
    assert screen.limit == pytest.approx(3.579, abs=5e-4)  # R: qt(1 - 0.045 / 42, 18).


@pytest.mark.parametrize(
    ("n", "kind", "share"),
    [
        (200, "vertical", 0.4),
        (200, "bad-leverage", 0.3),
        (200, "tight-cluster", 0.4),
        (12_000, "bad-leverage", 0.3),
    ],
)
def test_groups_that_draw_mm_to_them_are_still_found(n, kind, share):
    sample = contaminated(n, 3, share, kind, 2)
    screen = run_analysis(choosing(request_for(sample), "ols")).resistant.screen
    assert screen.beyond_mm
    assert np.array_equal(screen.outliers, sample.planted)


def test_units_origin_and_row_order_change_no_score():
    sample = contaminated(80, 2, 0.1, "bad-leverage", 0)
    plain = analysed("y ~ a + b", a=sample.X[:, 0], b=sample.X[:, 1], y=sample.y)
    X, y = sample.X[::-1] + 1e5, sample.y[::-1] + 1e5
    moved = analysed("y ~ a + b", a=X[:, 0] * 1e8, b=X[:, 1] * 1e-8, y=y * 1e3)
    assert moved.resistant.screen.scores[::-1] == pytest.approx(
        plain.resistant.screen.scores, abs=1e-6
    )
    assert np.array_equal(moved.flags.tiers[::-1], plain.flags.tiers)


def test_a_sound_case_very_far_out_is_not_an_outlier():
    sample = clean(40, 1, 0)
    x, y = sample.X[:, 0], sample.y
    x[0], y[0] = x[0] + 1e6, y[0] + 1e6
    assert not look_first(analysed("y ~ x", x=x, y=y))


def test_the_order_is_look_first_by_score_then_the_rest_by_cooks_d():
    results = example_results("stars")
    flags, scores = results.flags, np.abs(results.resistant.screen.scores)
    first, rest = np.split(flags.order, [4])
    assert (flags.tiers[first] == LOOK_FIRST).all() and (flags.tiers[rest] == RULE_OF_THUMB).all()
    assert sorted(flags.order) == np.flatnonzero(flags.tiers).tolist()
    assert (np.diff(scores[first]) <= 0).all()
    assert (np.diff(results.influence.cooks_d[rest]) <= 0).all()


def test_hbk_fills_the_outlier_map():
    results = example_results("hbk")
    regions = [reasons.region_of(results, position) for position in range(75)]
    assert regions[:14] == ["bad leverage"] * 10 + ["good leverage"] * 4
    assert set(regions[14:]) == {"regular"}
    assert any("good leverage point" in text for text in reasons.reasons_for(results, 13))


def test_reasons_give_each_value_and_its_cut_off():
    results = example_results("davis")
    position = results.position_of(12)
    text = " ".join(reasons.reasons_for(results, position))
    for figure in ("0.714", "−24.3", "85.9", "−38.4", "0.0103"):  # Fox (1991).
        assert figure in text and figure in reasons.brief_reasons(results, position)
    assert f"{2 * 4 / 183:.4f}" in text


@pytest.mark.parametrize("key", EXAMPLES)
def test_a_case_has_reasons_if_and_only_if_it_is_flagged(key):
    results = example_results(key)
    explained = [bool(reasons.reasons_for(results, i)) for i in range(results.problem.n)]
    assert explained == (results.flags.tiers > 0).tolist()


def test_a_case_that_the_findings_suspect_is_not_called_harmless():
    heading, sentences = reasons.describe_case(example_results("duncan"), 6)
    assert heading.startswith("Case 6 (minister)")
    assert sentences[0] == "It drives the result for income and education."
    assert not any("no alarm" in text or "good leverage" in text for text in sentences)


def test_a_case_off_an_exact_fit_is_given_no_made_up_score():
    x = np.arange(20.0)
    results = analysed("y ~ x", x=x, y=2 * x + 0.3 * (x == 5))
    assert reasons.reasons_for(results, 5)[0].endswith("follow exactly.")
    assert reasons.brief_reasons(results, 5).startswith("Off an exact fit")


def test_every_case_left_out_is_accounted_for():
    request = with_cells(EXAMPLES["gesell"].request(), "gesell", "", 3)
    request = replace(request, exclusions={4: "ill"}, row_filter=(Condition("age", "<", "40"),))
    results = run_analysis(request)
    assert reasons.account_of_cases(results) == (
        "18 of 21 cases used, 1 with missing values, 1 excluded, 1 filtered out"
    )
    assert [reasons.describe_case(results, case)[1] for case in (3, 4, 18)] == [
        ["It has no value for “gesell”."],
        ["Your reason: ill"],
        ["The row filter leaves it out."],
    ]


def test_a_shared_caveat_is_given_once_and_warnings_come_first():
    notes = caveats(run_analysis(choosing(EXAMPLES["hald"].request(), "s", "mm", "lts")))
    assert sum(note.text.startswith("S and MM: With 13 cases") for note in notes) == 1
    warnings = [note.warning for note in notes]
    assert warnings == sorted(warnings, reverse=True) and not all(warnings)


def test_a_warning_on_the_fit_behind_the_flags_shows_when_mm_is_not_chosen():
    notes = caveats(run_analysis(choosing(EXAMPLES["hbk"].request(), "ols")))
    assert notes[0].text.startswith(
        "The robust fit behind the flags: Another fit is nearly as good"
    )
