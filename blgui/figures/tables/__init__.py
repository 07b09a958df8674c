"""The tables of results, as plain data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.results.results import Results
from blgui.core.model.families import Need, why_not_offered
from blgui.figures.tables import (
    case_values,
    checks,
    clusters,
    coefficients,
    comparison,
    effects,
    left_out,
    model_checks,
    studies,
    summaries,
    term_tests,
    variables,
    verdicts,
)
from blgui.figures.tables.flagged import flagged_grid, flagged_summary_grid
from blgui.figures.tables.grid import Grid, Viewpoint
from blgui.figures.tables.selection import case_grid, selection_grid

__all__ = [
    "RESULT_TABLES",
    "ResultTable",
    "case_grid",
    "flagged_grid",
    "flagged_summary_grid",
    "offered_tables",
    "selection_grid",
]


@dataclass(frozen=True)
class ResultTable:
    key: str
    title: str
    make: Callable[[Results], Grid | None]
    study: str | None = None
    needs: tuple[Need, ...] = ()
    """Beside those of its study."""
    applies: Callable[[Results], bool] = lambda results: True
    """Whether these results have anything to put in it. It computes nothing."""
    make_from: Callable[[Results, Viewpoint], Grid | None] | None = None
    """For a table that can be sorted, or that follows the coefficient in view."""

    def is_offered(self, results: Results) -> bool:
        needs = self.needs + (STUDIES[self.study].needs if self.study else ())
        return not why_not_offered(needs, results.problem.meets) and self.applies(results)

    def build(self, results: Results, viewpoint: Viewpoint | None = None) -> Grid | None:
        """None where it is not offered, or is empty. On large data, call it on a worker."""
        if not self.is_offered(results):
            return None
        if viewpoint is None or self.make_from is None:
            return self.make(results)
        return self.make_from(results, viewpoint)


def _has_terms(results: Results) -> bool:
    return results.problem.p > results.problem.has_constant


def _has_verdicts(results: Results) -> bool:
    return bool(results.evidence.verdicts)


_LINEAR = (Need.LINEAR,)
_ALL = (
    ResultTable(
        "comparison",
        "The models compared",
        comparison.comparison_grid,
        applies=lambda results: results.comparison is not None,
    ),
    ResultTable(
        "with-excluded",
        "With and without the excluded cases",
        coefficients.with_excluded_grid,
        applies=coefficients.has_both_fits,
    ),
    ResultTable(
        "ratios",
        "Odds or rate ratios",
        coefficients.ratios_grid,
        needs=(Need.GENERALIZED,),
        applies=_has_terms,
    ),
    ResultTable(
        "coefficients", "Coefficients", partial(coefficients.coefficients_grid, exact_p=True)
    ),
    ResultTable(
        "clusters",
        "Each cluster left out",
        clusters.clusters_grid,
        needs=(Need.CLUSTERS,),
        make_from=clusters.clusters_grid,
    ),
    ResultTable(
        "verdicts", "The verdict on each coefficient", verdicts.verdicts_grid, applies=_has_verdicts
    ),
    ResultTable(
        "focus", "With and without the telling cases", verdicts.focus_grid, applies=_has_verdicts
    ),
    ResultTable("intervals", "Intervals and tests", coefficients.full_coefficients_grid),
    ResultTable(
        "term-tests", "Tests of whole terms", term_tests.term_tests_grid, applies=_has_terms
    ),
    ResultTable("means", "Adjusted means", effects.means_grid, applies=effects.has_factors),
    ResultTable(
        "contrasts", "Pairwise contrasts", effects.contrasts_grid, applies=effects.has_factors
    ),
    ResultTable("variables", "The variables", variables.variables_grid),
    ResultTable("correlations", "Correlations", variables.correlations_grid, applies=_has_terms),
    ResultTable("fit-summary", "Summary of each fit", summaries.fit_summary_grid),
    ResultTable(
        "anova", "Analysis of variance", summaries.anova_grid, needs=_LINEAR, applies=_has_terms
    ),
    ResultTable(
        "flagged",
        "Flagged cases",
        flagged_summary_grid,
        make_from=lambda results, viewpoint: flagged_summary_grid(results, order=viewpoint.order),
    ),
    ResultTable("named-cases", "The named cases and their values", case_values.named_cases_grid),
    ResultTable("reasons", "Every reason, with its cut-off", flagged_grid),
    ResultTable("rules", "Rules of thumb", checks.rules_grid),
    ResultTable("outlier-tests", "Outlier tests", checks.outlier_tests_grid, needs=_LINEAR),
    ResultTable("left-out", "Cases left out", left_out.left_out_grid),
    ResultTable("fragility", "Fragility", verdicts.fragility_grid, "fragility"),
    ResultTable("model-checks", "Checks of the model", model_checks.model_checks_grid),
    ResultTable(
        "collinearity",
        "Standardized coefficients and collinearity",
        summaries.collinearity_grid,
        applies=_has_terms,
    ),
    ResultTable("groups", "Influential groups", studies.groups_grid, "groups"),
    ResultTable("sequential", "Sequential deletion", studies.sequential_grid, "groups"),
    ResultTable(
        "forward-search",
        "Forward search",
        studies.forward_search_grid,
        "forward-search",
    ),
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
)
RESULT_TABLES: Mapping[str, ResultTable] = {table.key: table for table in _ALL}


def offered_tables(results: Results) -> dict[str, ResultTable]:
    return {key: table for key, table in RESULT_TABLES.items() if table.is_offered(results)}
