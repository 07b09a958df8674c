"""Edits of what is analysed and how. Each returns a new request; the table stays as it is."""

from dataclasses import replace

from blgui.analysis.request import EstimatorChoice, Request
from blgui.arrays import Ints
from blgui.core.estimators import ESTIMATORS
from blgui.data.model import Variable


def exclude(request: Request, cases: Ints, reason: str = "") -> Request:
    """A case that is already excluded keeps its reason unless a new one is given."""
    added = dict.fromkeys(cases.tolist(), reason)
    merged = {**request.exclusions, **added} if reason else {**added, **request.exclusions}
    return request if merged == request.exclusions else replace(request, exclusions=merged)


def restore(request: Request, cases: Ints) -> Request:
    restored = request.exclusions.keys() & cases.tolist()
    if not restored:
        return request
    kept = {case: why for case, why in request.exclusions.items() if case not in restored}
    return replace(request, exclusions=kept)


def with_response(request: Request, column: str | None) -> Request:
    """A column cannot explain itself, so it leaves the predictors."""
    if column is None:
        return replace(request, model=replace(request.model, response=None))
    model = request.model.without_column(column)
    return replace(request, model=replace(model, response=Variable(column)))


def with_predictors(request: Request, columns: list[str], wanted: bool) -> Request:
    model = request.model
    if wanted:
        fresh = [(Variable(name),) for name in columns if name not in model.columns]
        return replace(request, model=model.with_terms([*model.terms, *fresh]))
    for name in set(columns) & set(model.predictor_columns):
        model = replace(model.without_column(name), response=model.response)
    return replace(request, model=model)


def with_estimator(request: Request, key: str, choices: list[EstimatorChoice]) -> Request:
    """Put `choices`, which may be none, in the place of every use of one estimator."""
    distinct = {choice.title: choice for choice in choices}.values()
    others = [choice for choice in request.estimators if choice.key != key]
    order = list(ESTIMATORS)
    chosen = sorted([*others, *distinct], key=lambda choice: order.index(choice.key))
    return replace(request, estimators=tuple(chosen))
