"""The faults of the model that were found, each with the remedies that suit this response."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from blgui.analysis.evidence.better_scale import log_reaches, plain_response
from blgui.analysis.results.advice import MendImport, Remedy, SetStructure, TrySquare, TryTransform
from blgui.analysis.results.evidence import BetterScale, Check
from blgui.analysis.results.results import Results
from blgui.core.checks.records import CheckStatistic, Curvature, ModelChecks, Spread
from blgui.core.inference.model_errors import with_errors
from blgui.core.model.fit import Fit
from blgui.core.model.problem import has_many_values
from blgui.data.doubts import KEEP
from blgui.data.open_doubts import open_doubts
from blgui.words import join_words

_CITED = 0.05
"""The better-known of two tests is the one to cite, if it passes this."""
_CLEAR = 0.001
_TOO_SMALL = 1.5
"""With errors so many times too small, a 95% interval covers 81%."""
_LONG_RANGE = 5
"""The square of a predictor that reaches so many times its median would rest on the far cases."""
_TRANSFORM_NAMES = {"reciprocal": "reciprocal", "log": "log", "sqrt": "square root"}


def import_checks(results: Results) -> list[Check]:
    request, checks = results.request, []
    for found in open_doubts(request.table, request.columns, request.weights, request.exclusions):
        doubt = found.doubt
        remedies = [Remedy(r.title, MendImport(found, at)) for at, r in enumerate(doubt.remedies)]
        checks.append(
            Check(
                "import",
                doubt.kind.value,
                names=() if found.column is None else (found.column,),
                remedies=(*remedies, Remedy(KEEP, MendImport(found, None))),
                cases=doubt.cases,
                doubt=found,
            )
        )
    return checks


def linear_checks(
    results: Results, found: ModelChecks, scale: BetterScale | None, columns: Sequence[int]
) -> Iterator[Check]:
    transform = (transform_remedy(scale.action),) if scale else ()
    yield from _response_type(results, found)
    if found.constant and found.constant.found:
        yield Check("curvature", "no-constant", statistic_numbers(found.constant.test))
    if found.curvature and found.curvature.found:
        yield curvature_check(results, found.curvature, transform, "reset")
    if found.spread and (found.spread.found or found.spread.along.p_value < _CLEAR):
        fit = results.baseline
        hc3 = with_errors(fit, "hc3") if fit.errors == "classical" else fit
        if found.spread.found or _misleads_errors(fit, hc3):
            check = _spread(results, found.spread, (*transform, *robust_errors(results)))
            yield replace(check, lost=_lost_to(hc3, results, columns))
    if found.skew and found.skew.found:
        numbers = {**statistic_numbers(found.skew.test), "size": found.skew.size}
        yield Check("skew", "right" if found.skew.size > 0 else "left", numbers, (), transform)
    if found.tails and found.tails.found:
        numbers = {**statistic_numbers(found.tails.test), "size": found.tails.size}
        yield Check("tails", "", numbers)


def _misleads_errors(fit: Fit, hc3: Fit) -> bool:
    """A mild trend in spread matters too, if the far cases make the classical errors too small."""
    own, robust = fit.standard_errors, hc3.standard_errors
    if own is None or robust is None:
        return False
    return bool((robust > _TOO_SMALL * own)[fit.problem.has_constant :].any())


def _lost_to(hc3: Fit, results: Results, columns: Sequence[int]) -> tuple[str, ...]:
    own, robust, alpha = results.baseline.p_values, hc3.p_values, results.request.alpha
    if own is None or robust is None:
        return ()
    return tuple(results.problem.terms[j] for j in columns if own[j] < alpha <= robust[j])


def robust_errors(results: Results) -> tuple[Remedy, ...]:
    """None is offered where the errors already allow for unequal spread."""
    if results.baseline.errors != "classical":
        return ()
    return (Remedy("Use HC3", SetStructure(errors="hc3")),)


def statistic_numbers(test: CheckStatistic) -> dict[str, float]:
    degrees = dict(zip(("df", "denominator_df"), test.df, strict=False))
    return {"statistic": test.value, **degrees, "p_value": test.p_value}


def transform_name(action: TryTransform) -> str:
    return _TRANSFORM_NAMES[action.transform]


def transform_words(action: TryTransform) -> str:
    """'the log of x', 'the logs of y and x'."""
    name = transform_name(action) + "s" * (len(action.columns) > 1)
    return f"the {name} of {join_words(action.columns)}"


def transform_remedy(action: TryTransform) -> Remedy:
    return Remedy(f"Try {transform_words(action)}", action)


def _response_type(results: Results, found: ModelChecks) -> Iterator[Check]:
    kind, problem = found.response, results.problem
    numbers = {
        "low": kind.low,
        "high": kind.high,
        "share_at_low": kind.share_at_low,
        "share_at_high": kind.share_at_high,
    }
    can_change_family = (
        plain_response(results) is not None and problem.weights is None and not problem.absorbed
    )

    def family(key: str, title: str) -> tuple[Remedy, ...]:
        return (Remedy(title, SetStructure(family=key)),) if can_change_family else ()

    remedies: tuple[Remedy, ...] = ()
    is_lopsided = any(each and each.found for each in (found.skew, found.spread))
    if kind.kind == "two-valued":
        variant = "two-valued"
        # A stray third value is set aside here, but a logistic model would refuse it.
        logistic = () if has_many_values(problem.y) else family("logistic", "Use a logistic model")
        remedies = (*logistic, *robust_errors(results))
    elif kind.kind == "rating":
        variant = "rating"
    elif kind.kind == "count" and (is_lopsided or kind.floor):
        variant = "count"
        remedies = family("quasi-poisson", "Use quasi-Poisson")
    elif kind.floor or kind.ceiling:
        is_floor = kind.floor and (not kind.ceiling or kind.share_at_low >= kind.share_at_high)
        variant = "floor" if is_floor else "ceiling"
        numbers["is_share"] = kind.kind == "share"
        remedies = robust_errors(results)
    else:
        return
    yield Check("response-type", variant, numbers, (results.response_title,), remedies)


def curvature_check(
    results: Results, found: Curvature, transform: tuple[Remedy, ...], overall: str
) -> Check:
    """`overall` is the variant where the test cited is that of the fitted values."""
    problem = results.problem
    is_reset = found.added_power is None or bool(found.reset and found.reset.p_value < _CITED)
    test = found.reset if is_reset else found.added_power
    assert test is not None
    numbers = {**statistic_numbers(test), "size": found.size, "power": found.power}
    variant = overall if is_reset else "added-power"
    if found.predictor is None:
        return Check("curvature", variant, numbers, (), transform)
    name = problem.predictor_names[found.predictor]
    own: tuple[Remedy, ...] = ()
    is_long = log_reaches(results).get(found.predictor, 0) > _LONG_RANGE
    if any(isinstance(e.action, TryTransform) and name in e.action.columns for e in transform):
        pass  # The better scale has its log already.
    elif is_long and not _steepens(results, name, found):
        own = (transform_remedy(TryTransform((name,), "log")),)
    elif found.power == 2:
        own = (Remedy(f"Try the square of {name}", TrySquare(name)),)
    return Check("curvature", variant, numbers, (name,), (*own, *transform))


def _steepens(results: Results, name: str, found: Curvature) -> bool:
    """A logarithm can only flatten an effect, and would make such a bend worse."""
    terms = results.problem.terms
    if found.power != 2 or name not in terms:
        return False
    return bool(found.direction * results.baseline.coefficients[terms.index(name)] > 0)


def _spread(results: Results, found: Spread, remedies: tuple[Remedy, ...]) -> Check:
    problem = results.problem
    test = found.breusch_pagan if found.breusch_pagan.p_value < _CITED else found.along
    numbers = {**statistic_numbers(test), "size": found.size}
    if found.factor is not None:
        return Check("spread", "differs", numbers, (problem.factors[found.factor].name,), remedies)
    names = () if found.predictor is None else (problem.predictor_names[found.predictor],)
    variant = "grows" if found.direction > 0 else "shrinks"
    return Check("spread", variant, numbers, names, remedies)
