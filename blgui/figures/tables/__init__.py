"""The tables of results, as plain data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from blgui.analysis.results.results import Results
from blgui.figures.tables import checks, coefficients, left_out, studies, summaries
from blgui.figures.tables.flagged import flagged_grid, flagged_summary_grid
from blgui.figures.tables.grid import Grid
from blgui.figures.tables.selection import case_grid, selection_grid

__all__ = [
    "RESULT_TABLES",
    "ResultTable",
    "case_grid",
    "flagged_grid",
    "flagged_summary_grid",
    "selection_grid",
]


@dataclass(frozen=True)
class ResultTable:
    key: str
    title: str
    build: Callable[[Results], Grid | None]
    """None where these results have nothing to put in it. On large data, call it on a worker."""
    study: str | None = None


_ALL = (
    ResultTable("coefficients", "Coefficients", coefficients.coefficients_grid),
    ResultTable(
        "with-excluded", "With and without the excluded cases", coefficients.with_excluded_grid
    ),
    ResultTable("intervals", "Intervals and tests", coefficients.full_coefficients_grid),
    ResultTable("fit-summary", "Summary of each fit", summaries.fit_summary_grid),
    ResultTable("anova", "Analysis of variance", summaries.anova_grid),
    ResultTable(
        "collinearity", "Standardized coefficients and collinearity", summaries.collinearity_grid
    ),
    ResultTable("outlier-tests", "Outlier tests", checks.outlier_tests_grid),
    ResultTable("rules", "Rules of thumb", checks.rules_grid),
    ResultTable("left-out", "Cases left out", left_out.left_out_grid),
    ResultTable(
        "quantile-solutions",
        "Regression quantiles",
        studies.quantile_solutions_grid,
        "quantile-leverage",
    ),
    ResultTable(
        "recurring-cases",
        "Cases that recur in flagged quantiles",
        studies.recurring_cases_grid,
        "quantile-leverage",
    ),
    ResultTable("groups", "Influential groups", studies.groups_grid, "groups"),
    ResultTable("sequential", "Sequential deletion", studies.sequential_grid, "groups"),
    ResultTable("fragility", "Fragility", studies.fragility_grid, "fragility"),
    ResultTable("forward-search", "Forward search", studies.forward_search_grid, "forward-search"),
)
RESULT_TABLES: Mapping[str, ResultTable] = {table.key: table for table in _ALL}
