from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration.corpus import FOLDER
from blgui.core.deletion.fragility import fragility
from blgui.core.deletion.lower_bound import fewest_to_reverse
from blgui.core.estimators import fit_estimator
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import problem_from_arrays
from blgui.core.ols.downdated_fit import DowndatedFit
from blgui.progress import SILENT


def bound(problem, column):
    return fewest_to_reverse(DowndatedFit.of(problem), {column: problem.n // 2}, SILENT)[column]


def as_published(problem, column):
    """With whole n × n matrices."""
    q, r = np.linalg.qr(problem.X)
    b = np.linalg.solve(r, q.T @ problem.y)
    hat, z = q @ q.T, q @ np.linalg.inv(r)[column]
    e = (problem.y - problem.X @ b) * np.sign(b[column])

    def most(matrix, k):
        others = np.sort(matrix - np.diag([np.inf] * len(matrix)), axis=1)[:, ::-1]
        return np.sort(np.diag(matrix) + others[:, : k - 1].sum(axis=1))[-k:].sum()

    for k in range(1, problem.n // 2):
        if (s := most(hat**2, k) ** 0.5) >= 1:
            return k
        rest = (most(hat * np.outer(e, e), k) * most(hat * np.outer(z, z), k)) ** 0.5 / (1 - s)
        cross = most(hat * (np.outer(z, e) + np.outer(e, z)) / 2, k)
        if np.sort(z * e)[-k:].sum() + min(rest, cross + s * rest) >= abs(b[column]):
            return k
    return problem.n // 2


def sample(n, seed, slope):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, 1 + seed % 2))
    return problem_from_arrays(X, slope * X[:, 0] + rng.standard_t(4, n))


@pytest.mark.parametrize("seed", range(4))
def test_skipping_rows_gives_the_published_bound(seed, monkeypatch):
    monkeypatch.setattr("blgui.core.deletion.lower_bound._BLOCK", 3000)
    problem = sample(200, seed, 0.4)
    assert bound(problem, 1) == as_published(problem, 1) > 3


def test_no_smaller_set_reverses_the_sign():
    proved = 0
    for seed in range(20):
        problem = sample(20, seed, 1.2)
        X, y, least = problem.X, problem.y, bound(problem, 1)
        sign = np.sign(np.linalg.lstsq(X, y)[0][1])
        for rows in (each for k in range(1, least) for each in combinations(range(20), k)):
            assert np.linalg.lstsq(np.delete(X, rows, 0), np.delete(y, rows))[0][1] * sign > 0
        proved += least > 2
    assert proved >= 5


def test_absorbed_groups_give_the_bound_of_their_indicators():
    problem, codes = sample(240, 0, 0.3), np.arange(240) % 4
    x = problem.X[:, 1:]
    spelt_out = problem_from_arrays(np.column_stack([x, np.eye(4)[codes][:, 1:]]), problem.y)
    absorbed = problem_from_arrays(x, problem.y, constant=False)
    absorbed = replace(absorbed, absorbed=Grouping("g", codes, "abcd"))
    assert bound(absorbed, 0) == as_published(spelt_out, 1) > 3


@pytest.mark.skipif(not FOLDER.exists(), reason="the folder of real regressions is absent")
@pytest.mark.parametrize(
    ("country", "fewest"),
    [  # Freund and Hopkins.
        *[("mexico", 1), ("mongolia", 15), ("bosnia", 13), ("india", 6)],
        *[("morocco", 11), ("philippines", 9), ("ethiopia", 1)],
    ],
)
def test_the_bound_is_exact_on_the_microcredit_trials(country, fewest):
    data = pd.read_csv(FOLDER / "audits" / f"microcredit_{country}.csv", dtype=float)
    problem = problem_from_arrays(data[["treated"]].to_numpy(), data["profit"].to_numpy())
    sign = fragility(fit_estimator(problem, "ols"), columns=[1])[0]
    assert len(sign.rows) == sign.at_least == fewest
