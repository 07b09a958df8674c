import json
from itertools import combinations

import numpy as np
import pytest

from benchmarks.problems import clean
from blgui.core.deletion import groups
from blgui.core.deletion.groups import group_influence, search_groups
from blgui.core.deletion.masking import masked_rows
from blgui.core.deletion.sequential import sequential_deletion
from blgui.core.deletion.subsets import all_subsets
from blgui.core.model.problem import problem_from_arrays
from blgui.core.ols.downdated_fit import DowndatedFit
from blgui.errors import Cancelled, InputError
from blgui.progress import SILENT, Progress
from tests.core.refits import (
    KINDS,
    awkward_problem,
    cooks_d_by_refit,
    refit,
    transformed,
    with_response,
)
from tests.datasets import ROOT, altered_gesell, example_problem

R = json.loads((ROOT / "tests" / "reference" / "groups.json").read_text(encoding="utf-8"))


def masking_group(problem, progress=SILENT):
    rows = masked_rows(DowndatedFit.of(problem), progress)
    return None if rows is None else group_influence(problem, rows)


@pytest.mark.parametrize(("count", "size"), [(5, 1), (5, 5), (9, 4)])
def test_all_subsets(count, size):
    assert all_subsets(count, size).tolist() == [list(s) for s in combinations(range(count), size)]


@pytest.mark.parametrize("kind", KINDS)
def test_group_equals_a_refit(kind):
    problem = awkward_problem(kind)
    group = group_influence(problem, np.array([9, 3, 1, 9]))
    assert group.rows.tolist() == [1, 3, 9]
    assert group.coefficients == pytest.approx(refit(problem, [1, 3, 9])[0], rel=1e-9)
    assert group.cooks_d == pytest.approx(cooks_d_by_refit(problem, [1, 3, 9]), rel=1e-8)
    singles = [cooks_d_by_refit(problem, [row]) for row in (1, 3, 9)]
    assert group.single_cooks_d == pytest.approx(singles, rel=1e-8)


def test_half_of_many_rows():
    problem = awkward_problem("weighted", n=60_000)
    rows = np.flatnonzero(problem.y > 0.4)
    assert group_influence(problem, rows).coefficients == pytest.approx(refit(problem, rows)[0])


@pytest.mark.parametrize(
    ("rows", "message"),
    [([0], "case 1: .*x2"), ([1, 2], "cases 2 and 3: .*x3"), (range(4, 14), "at least 5 cases")],
)
def test_no_fit_without_the_group(rows, message):
    with pytest.raises(InputError, match=message):
        group_influence(awkward_problem("rare-levels"), np.array(rows))


@pytest.mark.parametrize("rows", [[], [-1], [14]])
def test_bad_selection(rows):
    with pytest.raises(InputError, match="Select"):
        group_influence(awkward_problem("plain"), np.array(rows))


@pytest.mark.parametrize(
    ("problem", "cases", "cooks_d"),
    [(altered_gesell(6, 10), [6, 10], 6.171), (example_problem("duncan"), [6, 16], 1.899)],
)
def test_known_pairs(problem, cases, cooks_d):
    for group in (search_groups(problem).groups[0], masking_group(problem)):
        assert (group.rows + 1).tolist() == cases
        assert group.cooks_d == pytest.approx(cooks_d, abs=5e-4)
    for seed in range(5):
        order = np.random.default_rng(seed).permutation(problem.n)
        assert sorted(order[masking_group(transformed(problem, order)).rows] + 1) == cases


@pytest.mark.parametrize("kind", KINDS)
def test_search_agrees_with_brute_force(kind):
    problem = awkward_problem(kind, n=11)
    search = search_groups(problem, largest=4, keep=3)
    assert search.exhaustive == {2: True, 3: True, 4: True}
    expected = []
    for size in (2, 3, 4):
        values = [cooks_d_by_refit(problem, rows) for rows in combinations(range(11), size)]
        expected += sorted(values, reverse=True)[:3]
    assert [group.cooks_d for group in search.groups] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("name", ["wood", "stars", "duncan", "stackloss"])
def test_guided_search_finds_what_the_exhaustive_one_does(name, monkeypatch):
    problem = example_problem(name)
    complete = search_groups(problem, largest=4, keep=1)
    monkeypatch.setattr(groups, "_MOST_SETS", 1100)
    guided = search_groups(problem, largest=4, keep=1)
    assert complete.exhaustive[4] and not guided.exhaustive[4]
    assert [note.code for note in guided.notes] == ["exhaustive", "guided"]
    assert [g.rows.tolist() for g in guided.groups] == [g.rows.tolist() for g in complete.groups]


def test_a_tight_cluster_among_many_cases():
    sample = clean(20_000, 3, 0)
    cluster = [5, 700, 9000, 15_000]
    sample.X[cluster], sample.y[cluster] = [300, 0, 0], -300
    problem = problem_from_arrays(sample.X, sample.y)
    search = search_groups(problem, largest=4, keep=1)
    assert not any(search.exhaustive.values())
    assert search.groups[-1].rows.tolist() == masking_group(problem).rows.tolist() == cluster


@pytest.mark.parametrize(("name", "cases"), [("stars", [11, 20, 30, 34]), ("wood", [4, 6, 8, 19])])
def test_larger_masked_groups(name, cases):
    assert (masking_group(example_problem(name)).rows + 1).tolist() == cases


def test_two_equal_gross_values_mask_each_other():
    sample = clean(40, 2, 0)
    sample.X[[4, 7], 0] = 999_999_999
    assert masking_group(problem_from_arrays(sample.X, sample.y)).rows.tolist() == [4, 7]


def test_one_wild_case_is_not_a_masked_group():
    assert masking_group(altered_gesell(10)) is None
    for kind in ("gross-x", "gross-y"):
        assert all(masking_group(awkward_problem(kind, 30, seed)) is None for seed in range(10))


def test_masking_is_rare_on_clean_data():
    designs = ("normal", "skewed", "factors")
    samples = [clean(30, 2, seed, design) for design in designs for seed in range(100)]
    named = sum(masking_group(problem_from_arrays(s.X, s.y)) is not None for s in samples)
    assert named <= 16  # The 99th percentile of a 3% rate.


def test_exact_fit():
    problem = awkward_problem("plain")
    problem = with_response(problem, problem.X @ [0.1, 0.2, 0.3])
    assert [note.code for note in search_groups(problem).notes] == ["exact-fit"]
    assert masking_group(problem) is None
    assert sequential_deletion(problem) == ()
    with pytest.raises(InputError, match="exactly"):
        group_influence(problem, np.array([1]))


def test_barely_more_cases_than_coefficients():
    problem = awkward_problem("plain", n=5)
    assert [note.code for note in search_groups(problem).notes] == ["too-few-cases"]
    assert masking_group(problem) is None
    assert len(sequential_deletion(problem)) == 1


@pytest.mark.parametrize("function", [search_groups, masking_group, sequential_deletion])
def test_cancelling(function):
    with pytest.raises(Cancelled):
        function(example_problem("duncan"), Progress(is_cancelled=lambda: True))


@pytest.mark.parametrize("name", R["sequential"])
def test_sequential_deletion_agrees_with_r(name):
    steps = sequential_deletion(example_problem(name), steps=6)
    for step, expected in zip(steps, R["sequential"][name], strict=True):
        for key, value in expected.items():
            assert getattr(step, key) == pytest.approx(value, rel=1e-8), key


@pytest.mark.parametrize("kind", KINDS)
def test_sequential_deletion_equals_refits(kind):
    problem = awkward_problem(kind)
    left = list(range(problem.n))
    steps = sequential_deletion(problem, steps=4)
    assert len(steps) == 4
    for step in steps:
        part = problem.take(np.array(left))
        values = [cooks_d_by_refit(part, [row]) for row in range(part.n)]
        row = left.index(step.row)
        assert [step.cooks_d, values[row]] == pytest.approx([max(values)] * 2, rel=1e-7)
        coefficients, p_values, scale = refit(part, [row])
        assert step.coefficients == pytest.approx(coefficients, rel=1e-8)
        assert step.p_values == pytest.approx(p_values, rel=1e-7)
        assert step.scale == pytest.approx(scale, rel=1e-8)
        df = part.n - part.p
        t_squared = df * (refit(part)[2] / scale) ** 2 - (df - 1)
        assert step.studentized_deleted**2 == pytest.approx(t_squared, rel=1e-7)
        left.remove(step.row)


def test_sequential_deletion_ends_at_an_exact_fit():
    x = np.arange(8.0)
    (step,) = sequential_deletion(problem_from_arrays(x[:, None], 2 * x - 5 * (x == 6)))
    assert (step.row, step.scale, step.studentized_deleted) == (6, 0, -np.inf)
