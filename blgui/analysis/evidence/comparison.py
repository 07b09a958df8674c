"""Several models on the cases that all of them can use, and the tests between nested ones.

The tests are those of R's `anova`, or of `lmtest::waldtest` where the errors are not classical.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from scipy import special

from blgui.analysis.request.request import EstimatorChoice, NamedModel, Request
from blgui.analysis.results.comparison import (
    ChangeTest,
    ComparedModel,
    Comparison,
    ModelSummary,
    Relation,
)
from blgui.analysis.results.results import Results
from blgui.arrays import Floats, Mask
from blgui.core.glm.fit import GeneralizedFit
from blgui.core.inference.wald import wald_test
from blgui.core.model.fit import Fit
from blgui.core.model.problem import Problem
from blgui.core.ols.least_squares import anova
from blgui.data.design import Design, build_design
from blgui.data.encoding import DesignColumn
from blgui.data.row_filter import Condition, passing_rows
from blgui.errors import InputError
from blgui.progress import SILENT, Progress
from blgui.words import count_of

Analyse = Callable[[Request, Progress], Results]

_INSIDE = 1e-6
"""A unit vector this near to a model's columns is among them, to the rounding of the data."""
_SAME_RESPONSE = 1e-12


@dataclass(frozen=True, eq=False)
class _Common:
    """What the models are compared on."""

    request: Request
    """With a filter that keeps the common cases, and no other models."""
    used: Mask
    focus: tuple[DesignColumn, ...]


def compare_models(results: Results, analyse: Analyse, progress: Progress = SILENT) -> Comparison:
    """`results` are the main model's, complete. They are reused if no model costs it a case."""
    request = results.request
    models = (NamedModel(request.model_name, request.model), *request.versus)
    own: list[Mask | InputError] = [results.design.used]
    for each, part in zip(models[1:], progress.part(0, 0.1).parts(len(models) - 1), strict=True):
        try:
            own.append(_design_of(replace(request, model=each.model), part).used)
        except InputError as error:
            own.append(error.with_traceback(None))
    usable = [
        (m, used) for m, used in zip(models, own, strict=True) if isinstance(used, np.ndarray)
    ]
    common = _common(results, usable)
    n = int(np.count_nonzero(common.used))

    main: Results | None = None
    rows = []
    parts = progress.part(0.1, 1, "Other models").parts(len(models))
    for each, used, part in zip(models, own, parts, strict=True):
        if isinstance(used, InputError):
            rows.append(ComparedModel(each.name, each.model, None, str(used)))
            continue
        is_main, lost = not rows, int(np.count_nonzero(used)) - n
        try:
            found = results if is_main and not lost else _analysed(common, each, analyse, part)
        except InputError as error:
            where = f"It has no fit to the {count_of(n, 'case')} that all the models can use. "
            rows.append(ComparedModel(each.name, each.model, None, where * bool(lost) + str(error)))
            continue
        main = found if is_main else main
        rows.append(ComparedModel(each.name, each.model, _summary(found, main, common, lost, part)))

    flagged = [row.summary.flagged for row in rows if row.summary]
    shared = reduce(np.intersect1d, flagged) if flagged else np.empty(0, dtype=np.int64)
    by_any = np.logical_or.reduce([used for _, used in usable])
    focus = tuple(column.name for column in common.focus)
    return Comparison(tuple(rows), n, request.table.cases[by_any & ~common.used], focus, shared)


def _design_of(request: Request, progress: Progress) -> Design:
    table = request.table
    wanted = passing_rows(table, request.row_filter) & ~table.mask_of(request.exclusions)
    return build_design(
        table,
        request.model,
        wanted,
        request.weights,
        structure=request.structure,
        progress=progress,
    )


def _common(results: Results, usable: list[tuple[NamedModel, Mask]]) -> _Common:
    request, evidence = results.request, results.evidence
    names = dict.fromkeys(name for each, _ in usable for name in each.model.columns)
    gappy = (name for name in names if request.table.column(name).has_missing)
    row_filter = (*request.row_filter, *(Condition(name, "present") for name in gappy))
    verdicts = [v for v in evidence.ranked if v.is_focus] if request.focus else evidence.ranked[:1]
    return _Common(
        replace(request, row_filter=row_filter, versus=(), studies=frozenset()),
        np.logical_and.reduce([used for _, used in usable]),
        tuple(results.design.encoding.columns[verdict.column] for verdict in verdicts),
    )


def _analysed(common: _Common, each: NamedModel, analyse: Analyse, progress: Progress) -> Results:
    request = replace(common.request, model=each.model, model_name=each.name)
    if request.focus:  # This model may lack it, or have it under another name.
        design = _design_of(request, progress.part(0, 0.1))
        focus = tuple(design.problem.terms[j] for j in _counterparts(common.focus, design))
        request = replace(request, focus=focus)
    return analyse(request, progress.part(0.1, 0.9))


def _counterparts(focus: tuple[DesignColumn, ...], design: Design) -> list[int]:
    """The same coefficients, or failing that the ones with other transforms of their columns."""

    def made_of(column: DesignColumn) -> tuple[frozenset[object], ...]:
        numbers = frozenset(name for variable in column.numbers for name in variable.columns)
        return numbers, frozenset((v.column, level) for v, level in column.indicators)

    columns, found = list(enumerate(design.encoding.columns)), []
    for wanted in focus:
        same = [j for j, column in columns if column.name == wanted.name]
        found += same or [j for j, column in columns if made_of(column) == made_of(wanted)]
    return list(dict.fromkeys(found))


def _summary(
    results: Results, main: Results | None, common: _Common, lost: int, progress: Progress
) -> ModelSummary:
    problem = results.problem
    r_squared, adjusted, aic = _goodness(results.baseline)
    relation = None if main is None else _relation(problem, main.problem, progress)
    change, test, robust = None, None, []
    if main is not None and relation in ("smaller", "larger"):
        small, large = (results, main) if relation == "smaller" else (main, results)
        contrasts = _extra_directions(small.problem, large.problem)
        baseline = large.request.baseline
        test = _baseline_test(baseline, small.baseline, large.baseline, contrasts)
        robust = [_wald(c, fit, contrasts) for c, fit in large.fitted if c.text != baseline.text]
        if problem.has_constant == main.problem.has_constant:  # Or the two have different totals.
            change = _finite(r_squared - _goodness(main.baseline)[0])
    verdicts = map(results.evidence.verdict_of, _counterparts(common.focus, results.design))
    return ModelSummary(
        n=problem.n,
        rank=problem.rank,
        lost=lost,
        r_squared=_finite(r_squared),
        adjusted_r_squared=_finite(adjusted),
        aic=None if relation in (None, "other-response") else _finite(aic),
        relation=relation,
        r_squared_change=change,
        test=test,
        robust_tests=tuple(filter(None, robust)),
        verdicts=tuple(filter(None, verdicts)),
        flagged=np.union1d(results.cases[results.flags.look_first], results.evidence.driver_cases),
        aliased=results.design.aliased,
    )


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _goodness(fit: Fit) -> tuple[float, float, float]:
    """R², adjusted R² and AIC."""
    if isinstance(fit, GeneralizedFit):
        return fit.deviance_explained, math.nan, fit.aic
    problem, table = fit.problem, anova(fit)
    aic = math.nan
    if fit.scale > 0:  # The scale counts as a parameter.
        aic = problem.n * (math.log(2 * math.pi * table.residual_ss / problem.n) + 1)
        aic += 2 * (problem.rank + 1)
        aic -= 0.0 if problem.weights is None else float(np.log(problem.weights).sum())
    return table.r_squared, table.adjusted_r_squared, aic


def _relation(problem: Problem, main: Problem, progress: Progress) -> Relation:
    if problem is main:
        return "main"
    if np.abs(problem.y - main.y).max() > _SAME_RESPONSE * np.abs(main.y).max():
        return "other-response"
    small, large = sorted((problem, main), key=lambda each: each.p)
    for column in small.basis.q.T:
        progress.check()
        if np.linalg.norm(column - large.basis.q @ (column @ large.basis.q)) > _INSIDE:
            return "not-nested"
    if problem.p == main.p:
        return "same"
    return "smaller" if problem is small else "larger"


def _extra_directions(small: Problem, large: Problem) -> Floats:
    """The contrasts of the larger model's coefficients that are zero in the smaller."""
    extra = [j for j, name in enumerate(large.terms) if name not in small.terms]
    if len(extra) == large.p - small.p:  # Then a coefficient with no estimate spoils no others.
        return np.eye(large.p)[extra]
    axes = np.linalg.svd(large.basis.q.T @ small.basis.q)[0]
    return np.asarray(axes[:, small.p :].T @ large.basis.triangle)


def _baseline_test(
    choice: EstimatorChoice, small: Fit, large: Fit, contrasts: Floats
) -> ChangeTest | None:
    if large.errors != "classical":  # A likelihood ratio would ignore what these errors allow for.
        return _wald(choice, large, contrasts)
    if not (isinstance(small, GeneralizedFit) and isinstance(large, GeneralizedFit)):
        test = _wald(choice, large, contrasts)
        return test and replace(test, method="F")
    q, fall = len(contrasts), max(small.deviance - large.deviance, 0.0)
    if not large.problem.family.has_dispersion:
        p_value = float(special.chdtrc(q, fall))
        return ChangeTest(choice, "likelihood-ratio", fall, (q, math.inf), p_value, large.errors)
    if not large.dispersion > 0:
        return None
    f = fall / q / large.dispersion
    p_value = float(special.fdtrc(q, large.df, f))
    return ChangeTest(choice, "F", f, (q, large.df), p_value, large.errors)


def _wald(choice: EstimatorChoice, fit: Fit, contrasts: Floats) -> ChangeTest | None:
    test = wald_test(fit, contrasts)
    if math.isnan(test.p_value):
        return None
    df = test.numerator_df, test.denominator_df
    return ChangeTest(choice, "Wald", test.statistic, df, test.p_value, fit.errors)
