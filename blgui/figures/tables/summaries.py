"""How well each estimator fits, and the tables that belong to least squares alone."""

import math

import numpy as np

from blgui.analysis.results.results import Results
from blgui.core.model.fit import Fit
from blgui.figures.tables import cells
from blgui.figures.tables.grid import Cell, Grid, Heading, RowKind, headings, row
from blgui.words import number

_LOW_WEIGHT = 0.5
_HIGH_INFLATION = 10
_FIRST_FIGURES = ("Scale", "R²", "Adjusted R²", "Robust R²", "Adjusted robust R²")
_LAST_FIGURES = ("Iterations", "Converged", "Seed")


def fit_summary_grid(results: Results) -> Grid | None:
    if not results.fitted:
        return None
    figures = [fit_figures(fit) for _, fit in results.fitted]
    names = dict.fromkeys(name for each in figures for name in each)
    middle = [name for name in names if name not in _FIRST_FIGURES + _LAST_FIGURES]
    rows = tuple(
        row(name, *(each.get(name, Cell()) for each in figures))
        for name in (*_FIRST_FIGURES, *middle, *_LAST_FIGURES)
        if name in names
    )
    titles = (Heading(choice.title, colour=choice.estimator.colour) for choice, _ in results.fitted)
    note = "An empty cell does not apply."
    if "Mean weight" in names:
        note += " A weight below 1 means that the case's residual was discounted."
    return Grid("Summary of each fit", (headings("Measure", *titles),), rows, (note,))


def fit_figures(fit: Fit) -> dict[str, Cell]:
    from blgui.core.ols.least_squares import anova  # SciPy loads after the window is up.

    figures = {"Scale": cells.measured(fit.scale)}
    if fit.estimator == "ols":
        table = anova(fit)
        figures["R²"] = cells.proportion(table.r_squared)
        figures["Adjusted R²"] = cells.proportion(table.adjusted_r_squared)
    if (weights := fit.residual_weights) is not None:
        figures["Mean weight"] = cells.proportion(float(weights.mean()))
        figures["Cases with weight below 0.5"] = cells.whole(int(np.sum(weights < _LOW_WEIGHT)))
        figures["Cases with no weight"] = cells.whole(int(np.sum(weights == 0)))
    if (weights := fit.leverage_weights) is not None:
        figures["Smallest leverage weight"] = cells.proportion(float(weights.min()))
    for name, value in fit.summary.items():
        if name.startswith("Cases"):
            figures[name] = cells.whole(value)
        elif "R²" in name:
            figures[name] = cells.proportion(value)
        elif name != "Median weight":  # The other estimators have none to set beside it.
            figures.setdefault(name, cells.measured(value))
    if fit.iterations or not fit.converged:
        figures["Iterations"] = cells.whole(fit.iterations)
        figures["Converged"] = Cell("Yes") if fit.converged else Cell("No", marked=True)
    if "seed" in fit.options:
        figures["Seed"] = cells.identifier(int(fit.options["seed"]))
    return figures


def anova_grid(results: Results) -> Grid | None:
    from blgui.core.ols.least_squares import anova

    table = anova(results.baseline)
    if not table.regression_df:
        return None
    explained = table.regression_ss / table.regression_df
    unexplained = table.residual_ss / table.residual_df
    decimals = cells.decimals_for([table.total_ss], [unexplained / 10])

    def source(name: str, squares: float, df: int, *rest: Cell | str) -> list[Cell | str]:
        return [name, cells.measured(squares, decimals), cells.whole(df), *rest]

    test = (cells.measured(explained, decimals), cells.fixed(table.f), cells.p_value(table.p_value))
    error = (cells.measured(unexplained, decimals), "", "")
    total_df = table.regression_df + table.residual_df
    rows = (
        row(*source("Regression", table.regression_ss, table.regression_df, *test)),
        row(*source("Residual", table.residual_ss, table.residual_df, *error)),
        row(*source("Total", table.total_ss, total_df, "", "", ""), kind=RowKind.TOTAL),
    )
    notes = [
        f"R² = {cells.proportion(table.r_squared).text}, adjusted R² = "
        f"{cells.proportion(table.adjusted_r_squared).text}, residual standard deviation = "
        f"{cells.measured(results.baseline.scale).text}."
    ]
    if results.problem.weights is not None:
        notes.append("The sums of squares are weighted.")
    if not results.problem.has_constant:
        notes.append("With no constant, sums of squares and R² are taken about zero.")
    if results.baseline.options.get("errors", "classical") != "classical":
        notes.append("F assumes equal error variances, unlike the standard errors that you chose.")
    header = (headings("Source", "SS", "df", "MS", "F", "p"),)
    return Grid("Analysis of variance for least squares", header, rows, tuple(notes))


def collinearity_grid(results: Results) -> Grid | None:
    from blgui.core.checks.collinearity import condition_indices, variance_inflation
    from blgui.core.ols.least_squares import standardized_coefficients

    problem, fit = results.problem, results.baseline
    columns = range(problem.has_constant, problem.p)
    if not columns:
        return None
    betas, inflation = standardized_coefficients(fit), variance_inflation(problem)
    rows = tuple(
        row(
            problem.terms[j],
            cells.measured(betas[j], 3),
            cells.proportion(1 / inflation[j]),
            cells.marked(cells.fixed(inflation[j]), inflation[j] > _HIGH_INFLATION),
        )
        for j in columns
    )
    indices = ", ".join(number(i) for i in condition_indices(problem) if math.isfinite(i))
    notes = (
        "β = standardized least-squares coefficient; VIF = variance inflation factor, in bold "
        f"above {_HIGH_INFLATION}.",
        f"Condition indices (uncentred, scaled): {indices}. Above 30 is commonly taken as severe.",
    )
    header = (headings("Term", "β", "Tolerance", "VIF"),)
    return Grid("Standardized coefficients and collinearity", header, rows, notes)
