"""A look at each variable of the model, and at how the numeric ones go together."""

from dataclasses import dataclass

import numpy as np

from blgui.analysis.results.results import Results
from blgui.arrays import Floats, Ints
from blgui.core.model.grouping import Grouping
from blgui.core.model.problem import has_many_values
from blgui.core.numerics.order_statistics import NORMAL_MAD, median
from blgui.data.model import Variable
from blgui.data.row_filter import passing_rows
from blgui.data.structure import grouping_of
from blgui.progress import SILENT, Progress

MOST_RANKED = 100_000
"""Past this many cases, ranks come from a random sample, whose standard error is under 0.004."""
_SAMPLE_SEED = 1


@dataclass(frozen=True)
class Description:
    mean: float
    sd: float
    median: float
    mad: float
    """Scaled to estimate the SD of normal data, as R's `mad` is."""
    least: float
    greatest: float


@dataclass(frozen=True, eq=False)
class VariableSummary:
    """Of the cases in the fit, unweighted, and as the model has the variable: transformed."""

    variable: Variable
    is_response: bool
    n: int
    missing: int
    """The cases that lack it, among those that are neither filtered out nor excluded."""
    description: Description | None
    """None for categories."""
    levels: Grouping | None
    """For categories, and for a column with two values: `labels`, `sizes` and each case's code."""

    @property
    def title(self) -> str:
        return self.variable.title


@dataclass(frozen=True, eq=False)
class Correlations:
    """Square matrices over the numeric variables, the response first. NaN for a constant one."""

    titles: tuple[str, ...]
    pearson: Floats
    spearman: Floats
    robust: Floats
    """2 sin(π ρ / 6) of Spearman's ρ, which estimates Pearson's correlation in normal data but
    has bounded influence (Croux and Dehon 2010). Spearman's own where a variable has two values."""
    ranked: int
    """The number of cases behind the last two."""


def model_variables(results: Results) -> tuple[Variable, ...]:
    """The response, and then the predictors without their powers."""
    model = results.request.model
    assert model.response is not None
    return (model.response, *model.variables)


def variable_values(results: Results, variable: Variable) -> Floats:
    """A numeric variable, one value a case of the fit: what a histogram is made of."""
    if variable == results.request.model.response:
        return results.problem.y
    if variable.title in results.problem.predictor_names:
        return results.problem.predictors[:, results.problem.predictor_names.index(variable.title)]
    return results.design.encoding.values(results.request.table, _rows(results), variable)


def summarise_variables(
    results: Results, progress: Progress = SILENT
) -> tuple[VariableSummary, ...]:
    request, design, table = results.request, results.design, results.request.table
    wanted = passing_rows(table, request.row_filter) & ~table.mask_of(request.exclusions)
    summaries, variables = [], model_variables(results)
    for position, variable in enumerate(variables):
        progress.report(position / len(variables))
        columns = [table.column(name) for name in variable.columns]
        missing = wanted & np.logical_or.reduce([column.missing for column in columns])
        is_response, description = position == 0, None
        has_levels = variable in design.encoding.levels or (is_response and columns[0].is_factor)
        if not has_levels:
            values = variable_values(results, variable)
            description = _described(values)
            is_share = is_response and results.problem.trials is not None
            has_levels = variable.is_column and not is_share and not has_many_values(values)
        levels = grouping_of(columns[0], _rows(results), variable.title) if has_levels else None
        count = int(np.count_nonzero(missing))
        summaries.append(
            VariableSummary(variable, is_response, results.problem.n, count, description, levels)
        )
    return tuple(summaries)


def correlations(results: Results, progress: Progress = SILENT) -> Correlations:
    """Unweighted. A yes-or-no response counts as 0 and 1."""
    variables = [v for v in model_variables(results) if v not in results.design.encoding.levels]
    n = results.problem.n
    sample: Ints | slice = slice(None)
    if n > MOST_RANKED:
        sample = np.sort(np.random.default_rng(_SAMPLE_SEED).choice(n, MOST_RANKED, replace=False))
    values = np.empty((len(variables), n))
    ranks = np.empty((len(variables), min(n, MOST_RANKED)))
    for position, variable in enumerate(variables):
        progress.report(position / len(variables))
        values[position] = variable_values(results, variable)
        ranks[position] = _ranks(values[position, sample])
    many = np.array([has_many_values(each) for each in values])
    spearman = _correlated(ranks)
    robust = np.where(np.outer(many, many), 2 * np.sin(np.pi / 6 * spearman), spearman)
    titles = tuple(variable.title for variable in variables)
    return Correlations(titles, _correlated(values), spearman, robust, ranks.shape[1])


def _rows(results: Results) -> Ints | slice:
    used = results.design.used
    return slice(None) if used.all() else np.flatnonzero(used)


def _described(values: Floats) -> Description:
    middle = median(values)
    deviations = values - middle
    return Description(
        middle + float(deviations.mean()),
        float(deviations.std(ddof=1)),
        middle,
        median(np.abs(deviations)) / NORMAL_MAD,
        float(values.min()),
        float(values.max()),
    )


def _ranks(values: Floats) -> Floats:
    """Tied values share the mean of their ranks."""
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - (counts - 1) / 2)[codes])


def _correlated(rows: Floats) -> Floats:
    """It overwrites `rows`."""
    rows -= rows[:, :1].copy()  # A constant is then exactly zero.
    rows -= rows.mean(axis=1, keepdims=True)
    products = rows @ rows.T
    lengths = np.sqrt(np.diag(products))
    lengths = np.where(lengths > 0, lengths, np.nan)
    return np.asarray(np.clip(products / np.outer(lengths, lengths), -1, 1))
