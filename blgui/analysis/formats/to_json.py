"""The results as the documented JSON object. Its keys are a promise: add, never change."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from blgui.analysis.formats.evidence_json import evidence_json
from blgui.analysis.request.request import Request
from blgui.analysis.results.comparison import ComparedModel
from blgui.analysis.results.flags import TIER_KEYS
from blgui.analysis.results.results import Outcome, Results
from blgui.analysis.results.statistics import STATISTICS
from blgui.analysis.wording.caveats import caveats
from blgui.analysis.wording.reasons import reasons_for
from blgui.analysis.wording.verdicts import fragility_sentence
from blgui.arrays import Floats
from blgui.core.inference.wald import term_tests
from blgui.core.model.fit import Fit
from blgui.data.readers import Notice
from blgui.version import __version__

Json = dict[str, Any]

INFLUENCE_KEYS = (
    "leverage",
    "standardized",
    "studentized",
    "studentized_deleted",
    "bonferroni_p",
    "cooks_d",
    "dffits",
    "dfbeta",
    "dfbetas",
    "covratio",
)
_FIT_NUMBERS = (
    "coefficients",
    "standard_errors",
    "p_values",
    "scale",
    "objective",
    "residuals",
    "working_residuals",
    "residual_weights",
    "leverage_weights",
)


def results_to_json(results: Results, notices: Sequence[Notice] = ()) -> Json:
    request = results.request
    diagnostics = {key: _numbers(getattr(results.influence, key)) for key in INFLUENCE_KEYS}
    for key in ("robust_distance", "robust_residual", "collinearity"):
        diagnostics[key] = _numbers(STATISTICS[key].values(results))
    return {
        "version": __version__,
        "model": request.model.formula,
        "family": request.structure.family,
        "event": results.design.response.event,
        "seed": request.seed,
        "level": request.level,
        "cases": results.cases.tolist(),
        "missing": results.design.missing.tolist(),
        "excluded": [
            {"case": case, "reason": reason} for case, reason in sorted(request.exclusions.items())
        ],
        "terms": list(results.problem.terms),
        "aliased": list(results.design.aliased),
        "fits": [_outcome(outcome, request) for outcome in results.outcomes],
        "diagnostics": diagnostics,
        "cutoffs": {key: _numbers(cutoff.limit) for key, cutoff in results.flags.cutoffs.items()},
        "flagged": flagged_cases(results),
        "expected_by_chance": _numbers(results.flags.expected_by_chance),
        "findings": [finding.text for finding in results.findings],
        **evidence_json(results),
        "notes": [note.text for note in caveats(results)],
        "import_notes": [notice.text for notice in notices],
        "clusters": _clusters(results),
        "comparison": results.comparison and list(map(_compared, results.comparison.models)),
        "quantile_leverage": _quantile_leverage(results),
        "groups": _groups(results),
        "sequential_deletion": _sequential_deletion(results),
        "fragility": _fragility(results),
        "forward_search": _forward_search(results),
    }


def flagged_cases(results: Results) -> list[Json]:
    return [
        {
            "case": case,
            "label": results.request.label_of(case) or None,
            "tier": TIER_KEYS[int(results.flags.tiers[position])],
            "reasons": reasons_for(results, position),
        }
        for position, case in zip(
            results.flags.order.tolist(), results.cases[results.flags.order].tolist(), strict=True
        )
    ]


def _numbers(values: Floats | float | None) -> Any:
    """Plain numbers and lists, with None for what is undefined or infinite."""
    if values is None:
        return None
    array = np.asarray(values, dtype=np.float64)
    finite = np.isfinite(array)
    return (
        array if finite.all() else np.where(finite, array.astype(object), np.array(None))
    ).tolist()


def _outcome(outcome: Outcome, request: Request) -> Json:
    fit = outcome.fit
    return {
        "estimator": outcome.choice.key,
        "options": dict(fit.options if fit else outcome.choice.options),
        **{key: fit and _numbers(getattr(fit, key)) for key in _FIT_NUMBERS},
        "intervals": fit and _numbers(fit.intervals(request.level)),
        "errors": fit and fit.errors,
        "term_tests": fit and _term_tests(fit, request.test_type),
        "converged": fit is not None and bool(fit.converged),
        "iterations": fit and int(fit.iterations),
        "summary": fit and {name: _numbers(value) for name, value in fit.summary.items()},
        "notes": [note.text for note in fit.notes] if fit else [outcome.failure],
        "with_excluded": outcome.with_excluded and _brief(outcome.with_excluded),
    }


def _term_tests(fit: Fit, test_type: int) -> list[Json] | None:
    if fit.covariance is None:
        return None
    return [
        {
            "term": test.term,
            "statistic": _numbers(test.statistic),
            "df": [test.numerator_df, _numbers(test.denominator_df)],
            "p_value": _numbers(test.p_value),
        }
        for test in term_tests(fit, test_type)
    ]


def _brief(fit: Fit) -> Json:
    numbers = ("coefficients", "standard_errors", "p_values", "scale")
    return {"terms": list(fit.terms), **{key: _numbers(getattr(fit, key)) for key in numbers}}


def _clusters(results: Results) -> list[Json] | None:
    found = results.clusters
    if found is None:
        return None
    columns = found.sizes.tolist(), _numbers(found.leverage), _numbers(found.coefficients)
    return [
        {"cluster": label, "size": size, "leverage": leverage, "coefficients": coefficients}
        for label, size, leverage, coefficients in zip(found.clusters.labels, *columns, strict=True)
    ]


def _compared(row: ComparedModel) -> Json:
    summary = row.summary
    test = summary.test if summary else None
    return {
        "model": row.model.formula,
        "n": summary and summary.n,
        "r_squared": summary and _numbers(summary.r_squared),
        "aic": summary and _numbers(summary.aic),
        "method": test and test.method,
        "statistic": test and _numbers(test.statistic),
        "df": test and _numbers(np.array(test.df)),
        "p_value": test and _numbers(test.p_value),
        "notes": [row.failure] if row.failure else [],
    }


def _quantile_leverage(results: Results) -> list[Json] | None:
    study = results.studies.quantiles
    if study is None:
        return None
    process, leverage = study.process, study.leverage
    return [
        {
            "tau": _numbers(np.array([process.taus[index], process.tau_ends[index]])),
            "cases": results.cases[rows].tolist(),
            "coefficients": _numbers(process.coefficients[index]),
            "neg_log_t": _numbers(leverage.neg_log_t[index]),
            "log_omega": _numbers(leverage.log_omega[index]),
            "norm_hj": _numbers(leverage.norm_hj[index]),
            "norm_hi": _numbers(leverage.norm_hi[index]),
            "flagged": bool(leverage.flagged[index]),
        }
        for index, rows in enumerate(process.sets)
    ]


def _groups(results: Results) -> list[Json] | None:
    study = results.studies.groups
    if study is None:
        return None
    return [
        {
            "cases": results.cases[group.rows].tolist(),
            "cooks_d": _numbers(group.cooks_d),
            "coefficients": _numbers(group.coefficients),
            "exhaustive": bool(study.search.exhaustive[len(group.rows)]),
        }
        for group in study.search.groups
    ]


def _sequential_deletion(results: Results) -> list[Json] | None:
    study = results.studies.groups
    if study is None:
        return None
    return [
        {
            "case": int(results.cases[step.row]),
            "cooks_d": _numbers(step.cooks_d),
            "coefficients": _numbers(step.coefficients),
        }
        for step in study.sequence
    ]


def _fragility(results: Results) -> list[Json] | None:
    """Only the changes for which a set was found."""
    if results.studies.fragility is None:
        return None
    return [
        {
            "term": results.problem.terms[found.column],
            "change": found.change,
            "cases": results.cases[found.rows].tolist(),
            "minimal": bool(found.minimal),
            "text": fragility_sentence(results, found),
        }
        for found in results.studies.fragility
        if found.rows is not None
    ]


def _forward_search(results: Results) -> Json | None:
    search = results.studies.forward
    if search is None:
        return None
    return {
        "sizes": search.sizes.tolist(),
        "entering": [int(results.cases[row]) if row >= 0 else None for row in search.entering],
        "minimum_deletion_residual": _numbers(search.minimum_deletion_residual),
        "envelopes": {f"{share:g}": _numbers(curve) for share, curve in search.envelopes.items()},
        "coefficients": _numbers(search.coefficient_paths),
    }
