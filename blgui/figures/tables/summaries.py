"""How well each estimator fits, and the tables that belong to least squares alone."""

import math
from collections.abc import Mapping
from numbers import Integral

from blgui.analysis.results.results import Results
from blgui.core.glm.fit import GeneralizedFit
from blgui.core.model.estimator import SEED
from blgui.core.model.families import Need
from blgui.core.model.fit import Fit
from blgui.figures.tables import cells
from blgui.figures.tables.fit_notes import estimator_heading
from blgui.figures.tables.grid import Cell, Grid, RowKind, headings, row
from blgui.words import number

_HIGH_INFLATION = 10

_Figures = dict[str, Cell]


def fit_summary_grid(results: Results) -> Grid | None:
    if not results.fitted:
        return None
    fits = [fit for _, fit in results.fitted]
    rows = []
    for part in (_how_well, _weights, _how_found):
        figures = [part(fit) for fit in fits]
        names = dict.fromkeys(name for each in figures for name in each)
        rows += [row(name, *(each.get(name, Cell()) for each in figures)) for name in names]
    titles = (estimator_heading(choice) for choice, _ in results.fitted)
    note = "An empty cell does not apply."
    if any(fit.residual_weights is not None for fit in fits):
        note += " A weight below 1 means that the case's residual was discounted."
    return Grid("Summary of each fit", (headings("Measure", *titles),), tuple(rows), (note,))


def _figures(values: Mapping[str, float]) -> _Figures:
    """A count is an int."""
    return {
        name: cells.whole(value) if isinstance(value, Integral) else cells.measured(value)
        for name, value in values.items()
    }


def _weight_summary(fit: Fit) -> dict[str, float]:
    from blgui.core.mm.bisquare_inference import weight_summary  # SciPy loads after the window.

    return {} if fit.residual_weights is None else weight_summary(fit.residual_weights)


def _how_well(fit: Fit) -> _Figures:
    from blgui.core.ols.least_squares import anova

    values: dict[str, float] = {}
    if Need.LINEAR in fit.problem.meets:
        values["Residual SD"] = fit.scale
        if fit.estimator == fit.problem.family.baseline:
            table = anova(fit)
            values |= {"R²": table.r_squared, "Adjusted R²": table.adjusted_r_squared}
    of_weights = _weight_summary(fit)
    return _figures(values | {k: v for k, v in fit.summary.items() if k not in of_weights})


def _weights(fit: Fit) -> _Figures:
    values = _weight_summary(fit)
    if (weights := fit.leverage_weights) is not None:
        values["Smallest leverage weight"] = float(weights.min())
    return _figures(values)


def _how_found(fit: Fit) -> _Figures:
    figures = {}
    if fit.iterations or not fit.converged:
        figures["Iterations"] = cells.whole(fit.iterations)
        figures["Converged"] = Cell("Yes") if fit.converged else Cell("No", marked=True)
    if SEED.key in fit.options:
        figures["Seed"] = cells.identifier(int(fit.options[SEED.key]))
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
    if (groups := results.problem.absorbed) is not None:
        notes.append(f"The regression includes the level of each {groups.name}.")
    elif not results.problem.has_constant:
        notes.append("With no constant, sums of squares and R² are taken about zero.")
    if results.baseline.errors != "classical":
        notes.append(
            "F assumes independent errors of equal spread, unlike the chosen standard errors."
        )
    header = (headings("Source", "SS", "df", "MS", "F", "p"),)
    return Grid("Analysis of variance for least squares", header, rows, tuple(notes))


def collinearity_grid(results: Results) -> Grid | None:
    from blgui.core.checks.collinearity import condition_indices, variance_inflation
    from blgui.core.ols.least_squares import standardized_coefficients

    fit = results.baseline
    problem = fit.working if isinstance(fit, GeneralizedFit) else fit.problem
    if problem is None or not (columns := range(problem.has_constant, problem.p)):
        return None
    is_linear, inflation = problem is fit.problem, variance_inflation(problem)
    betas = standardized_coefficients(fit) if is_linear else None
    rows = tuple(
        row(
            problem.terms[j],
            *([] if betas is None else [cells.measured(betas[j], 3)]),
            cells.proportion(1 / inflation[j]),
            cells.marked(cells.fixed(inflation[j]), inflation[j] > _HIGH_INFLATION),
        )
        for j in columns
    )
    indices = ", ".join(number(i) for i in condition_indices(problem) if math.isfinite(i))
    notes = [
        "β = standardized least-squares coefficient."
        if is_linear
        else "The cases have the weights of the maximum-likelihood fit.",
        f"VIF = variance inflation factor, in bold above {_HIGH_INFLATION}.",
        f"Condition indices (uncentred, scaled): {indices}. Above 30 is commonly taken as severe.",
    ]
    if problem.absorbed is not None:
        notes.append(f"Collinearity is of the variation within each {problem.absorbed.name}.")
    header = (headings("Term", *["β"] * is_linear, "Tolerance", "VIF"),)
    title = "Standardized coefficients and collinearity" if is_linear else "Collinearity"
    return Grid(title, header, rows, tuple(notes))
