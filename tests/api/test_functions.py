"""`blgui.__all__` is a promise. A test here may be added to, never loosened."""

import itertools

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import blgui
from tests.datasets import EXAMPLES, example_arrays, example_frame

X, Y = example_arrays("gesell")


def test_the_public_names():
    functions = ["analyze", "fit", "influence", "mcd", "quantile_process"]
    assert sorted(blgui.__all__) == ["InputError", "__version__", *functions]
    assert all(callable(getattr(blgui, name)) for name in functions)
    assert issubclass(blgui.InputError, ValueError)
    assert not hasattr(blgui, "analyse_everything")


def test_analyze_takes_a_path_or_a_data_frame():
    model = "prestige ~ income + education"
    found = blgui.analyze(str(EXAMPLES / "duncan.csv"), model, estimators=["ols", "mm"])
    assert found.fits[0]["coefficients"] == pytest.approx([-6.06, 0.599, 0.546], rel=2e-3)
    assert found["terms"] == found.terms == ["(Intercept)", "income", "education"]
    assert dict(blgui.analyze(example_frame("duncan"), model, ["ols", "mm"])) == dict(found)
    assert "Least squares" in str(found)


def test_a_dot_leaves_out_the_labels_and_the_weights():
    frame = example_frame("duncan")[["occupation", "prestige", "income", "education"]]
    found = blgui.analyze(
        frame, "prestige ~ .", "ols", label="occupation", weights="education", exclude=np.array([6])
    )
    assert found.terms == ["(Intercept)", "income"] and 6 not in found.cases


def test_what_the_importer_did_is_a_warning(tmp_path):
    (tmp_path / "a.csv").write_text("Title\n\n" + (EXAMPLES / "gesell.csv").read_text())
    with pytest.warns(UserWarning, match="Skipped 2 rows"):
        assert blgui.analyze(tmp_path / "a.csv", "gesell ~ age", "ols").import_notes


def test_fit_takes_arrays_lists_and_frames():
    slope, constant = np.polyfit(X[:, 0], Y, 1)
    frame = example_frame("gesell")
    for x, y in ((X, Y), (X[:, 0].tolist(), Y[:, None]), (frame[["age"]], frame["gesell"])):
        assert blgui.fit(x, y, "ols").coefficients == pytest.approx([constant, slope])
    through_zero = blgui.fit(X, Y, constant=False, weights=1 / X[:, 0])
    assert through_zero.coefficients == pytest.approx([Y.sum() / X.sum()])


def test_fit_takes_options_and_gives_the_objective():
    fit = blgui.fit(X, Y, "lts", reweight=False, seed=3)
    assert fit.objective == pytest.approx(np.sort(fit.residuals**2)[:12].sum())
    assert fit.converged and fit.options["seed"] == 3
    for name in ("standard_errors", "scale", "residual_weights", "leverage_weights", "notes"):
        assert hasattr(fit, name)


def test_influence_does_not_follow_later_changes_to_its_input():
    x, y = X.copy(), Y.copy()
    found = blgui.influence(x, y)
    x[:], y[:] = 0, 0
    # Dorsett and Gunst's table.
    assert (found.leverage[17], found.cooks_d[17]) == pytest.approx((0.652, 0.678), abs=5e-4)
    assert found.dfbetas.shape == found.dfbeta.shape == (21, 2)


def test_mcd_finds_the_subset_that_brute_force_does():
    points = np.random.default_rng(1).normal(size=(11, 2))
    found = blgui.mcd(points)
    subsets = map(list, itertools.combinations(range(11), 7))
    best = min(subsets, key=lambda rows: np.linalg.det(np.cov(points[rows].T)))
    assert np.flatnonzero(found.support).tolist() == best
    assert found.distances.shape == (11,)


def test_the_quantile_process_holds_the_median_fit():
    process = blgui.quantile_process(X, Y)
    median = process.coefficients[np.searchsorted(process.taus, 0.5, "right") - 1]
    lines = (np.polyfit(X[[i, j], 0], Y[[i, j]], 1) for i, j in np.argwhere(X < X.T))
    least = min(np.abs(Y - np.polyval(line, X[:, 0])).sum() for line in lines)
    assert np.abs(Y - median[0] - median[1] * X[:, 0]).sum() == pytest.approx(least)


def test_a_call_uses_one_blas_thread_and_restores_the_callers():
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    class Watching:
        def __array__(self, dtype=None, copy=None):
            blgui.fit(X, Y)  # An overlapping call must not lift the limit when it ends.
            during.update(threads())
            return X

    during = set()
    blgui.fit(X, Y)
    with threadpool_limits(2):
        before = threads()
        blgui.influence(Watching(), Y)
        with pytest.raises(blgui.InputError):
            blgui.mcd([])
        assert during <= {1} and threads() == before


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: blgui.fit(X, Y[1:]), "21 rows"),
        (lambda: blgui.fit(X[:2], Y[:2]), "too few rows"),
        (
            lambda: blgui.fit(np.where(X == 42, np.nan, X), Y),
            "“x1” is missing or infinite in case 18",
        ),
        (lambda: blgui.fit(X, np.ma.masked_equal(Y, 121)), "“y” is missing or infinite in case 19"),
        (lambda: blgui.fit(X * 1e200, Y), "too large"),
        (lambda: blgui.fit(np.c_[X, np.ones(21)], Y), "“x2”"),
        (lambda: blgui.fit(X.astype(str), Y), "real numbers"),
        (lambda: blgui.fit(X, Y, weights=-Y), "not above zero"),
        (lambda: blgui.fit(X, Y, "huber", k=1), "no option “k”"),
        (lambda: blgui.mcd(np.zeros((2, 3, 4))), "shape"),
        (lambda: blgui.analyze(X, "y ~ x"), "data frame"),
        (
            lambda: blgui.analyze(EXAMPLES / "gesell.csv", "gesell ~ .", exclude="6"),
            "whole numbers",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(blgui.InputError, match=message):
        call()
