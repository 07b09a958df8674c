"""The least-squares figures printed by Pedhazur, Fox, and Dorsett and Gunst."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from blgui.core.model.problem import problem_from_arrays
from blgui.core.ols.influence import Influence, anscombe_limit
from blgui.core.ols.least_squares import anova, fit_least_squares, predict
from tests.datasets import (
    ROOT,
    altered_gesell,
    example_arrays,
    example_frame,
    example_problem,
    outside,
)


def as_printed(values, printed):
    """Each value rounds to its figure in `printed`, give or take the author's own rounding."""
    for value, text in zip(np.atleast_1d(values), printed.split(), strict=True):
        assert value == approx(float(text), abs=10.0 ** -len(text.partition(".")[2]))


def of_case(influence, case, names):
    return np.hstack([getattr(influence, name)[case - 1] for name in names.split()])


def line(x, y):
    return problem_from_arrays(np.array(x, float)[:, None], np.array(y, float))


def altered_pedhazur(case, x=None, y=None):
    X, response = example_arrays("pedhazur")
    X[case - 1], response[case - 1] = x or X[case - 1], y or response[case - 1]
    return problem_from_arrays(X, response)


@pytest.mark.parametrize("name", ["pedhazur_tables", "pedhazur_study"])
def test_pedhazur_every_case(name):
    table = pd.read_csv(ROOT / "tests" / "reference" / f"{name}.csv", comment="#", dtype=str)
    influence = Influence(line(table.pop("x"), table.pop("y")))
    for column, printed in table.items():
        if column.startswith("dfbeta"):
            values = getattr(influence, column[:-2])[:, "ab".index(column[-1])]
        else:
            values = getattr(influence, column)
        as_printed(values[printed.notna()], " ".join(printed.dropna()))


def test_pedhazur_line():
    problem = example_problem("pedhazur")
    fit = fit_least_squares(problem)
    table = anova(fit)
    as_printed([*fit.coefficients, fit.scale], "5.05 .75 2.446")
    as_printed([table.residual_ss, table.r_squared], "107.70 .173")
    as_printed(fit_least_squares(problem.take(problem.cases != 20)).coefficients, "4.72 .91")


def test_pedhazur_far_x():
    fit = fit_least_squares(altered_pedhazur(20, x=15))
    as_printed([*fit.coefficients, anova(fit).r_squared], "6.96 .10 .013")
    as_printed(Influence(fit.problem).leverage[19], ".81")


def test_pedhazur_far_y():
    problem = altered_pedhazur(20, y=26)
    influence = Influence(problem)
    as_printed(fit_least_squares(problem).coefficients, "3.05 1.75")
    names = "studentized studentized_deleted leverage cooks_d"
    as_printed(of_case(influence, 20, names), "3.5665 6.3994 .15 1.122")
    as_printed(influence.cooks_d[:19].max(), ".128")


def test_pedhazur_outlier_without_influence():
    problem = altered_pedhazur(9, y=14)
    as_printed(fit_least_squares(problem).coefficients, "5.55 .75")
    names = "standardized studentized studentized_deleted leverage cooks_d dfbeta dfbetas"
    printed = "2.2498 2.3082 2.6735 .050 .140 .32632 .00000 .26153 .00000"
    as_printed(of_case(Influence(problem), 9, names), printed)


@pytest.mark.parametrize(
    ("n", "printed"),
    [(7, "-1.34 1.01 .67 23.43 11.42 10.25 3.20 .02"), (6, "2.00 .00 .00 .00 4.00 .00 .00 1.00")],
)
def test_pedhazur_two_data_sets(n, printed):
    fit = fit_least_squares(line([2, 3, 3, 4, 4, 5, 8][:n], [2, 3, 1, 1, 3, 2, 8][:n]))
    table = anova(fit)
    sums = [table.r_squared, table.regression_ss, table.residual_ss, table.f]
    as_printed([*fit.coefficients, *sums, fit.t_values[1], table.p_value], printed)
    if n == 7:
        influence = Influence(fit.problem)
        names = "residuals standardized studentized studentized_deleted leverage cooks_d"
        as_printed(of_case(influence, 7, names), "1.2375 .8187 1.8026 2.7249 .79 6.25")
        as_printed(of_case(influence, 7, "dfbeta dfbetas"), "-3.3375 1.0125 -3.5303 4.8407")


def test_davis():
    davis = example_frame("davis").dropna(subset="repwt")
    weight, woman = davis["weight"].to_numpy(float), (davis["sex"] == "F").to_numpy(float)
    X = np.column_stack([weight, woman, weight * woman])
    influence = Influence(problem_from_arrays(X, davis["repwt"].to_numpy()))
    names = "leverage studentized_deleted cooks_d dffits covratio dfbetas"
    as_printed(of_case(influence, 12, names), ".714 -24.3 85.9 -38.4 .0103 .000 .000 20.0 -24.8")
    as_printed(anscombe_limit(183, 4), "2.81")
    for values, printed in ((influence.cooks_d, ".0856"), (np.abs(influence.dffits), ".603")):
        next_largest = np.argsort(values)[-2]
        assert davis.index[next_largest] + 1 == 115
        as_printed(values[next_largest], printed)


def test_duncan():
    problem = example_problem("duncan")

    def without(*cases):
        return fit_least_squares(problem.take(~np.isin(problem.cases, cases))).coefficients

    as_printed(without(), "-6.06 .599 .546")
    as_printed(without(6, 16), "-6.41 .867 .332")
    as_printed(without(6, 16, 27)[1:], ".931 .285")
    names = "cooks_d studentized_deleted bonferroni_p"
    as_printed(of_case(Influence(problem), 6, names), ".566 3.13 .143")


@pytest.mark.parametrize(
    ("altered", "case", "printed"),
    [
        ((), 18, ".652 -.845 .678"),
        ((), 19, ".053 3.607 .223"),
        ((10,), 10, ".523 2.585 2.824"),
        ((10,), 18, ".327 -2.277 1.031"),
        ((6, 10), 6, ".349 .772 .163"),
        ((6, 10), 10, ".349 1.498 .563"),
        ((6, 10), 18, ".220 -2.522 .698"),
    ],
)
def test_gesell(altered, case, printed):
    influence = Influence(altered_gesell(*altered))
    as_printed(of_case(influence, case, "leverage studentized_deleted cooks_d"), printed)


def test_mussels():
    logs = np.log(pd.read_csv(outside("mussels.csv")))
    fit = fit_least_squares(problem_from_arrays(logs[["H", "S"]].to_numpy(), logs["M"].to_numpy()))
    as_printed(fit.coefficients, "-5.07459 1.12399 .573167")
    as_printed(predict(fit, np.array([[1.0, 4, 5]])).values, "2.287")
