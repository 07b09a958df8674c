"""Edits of what is analysed and how. Each returns a new request; the table stays as it is."""

from dataclasses import replace
from itertools import combinations

from blgui.analysis.request.request import EstimatorChoice, Request
from blgui.arrays import Ints
from blgui.core.estimators import ESTIMATORS
from blgui.data.model import Model, Term, Variable
from blgui.data.table import Kind


def exclude(request: Request, cases: Ints, reason: str = "") -> Request:
    """A case that is already excluded keeps its reason unless a new one is given."""
    added = dict.fromkeys(cases.tolist(), reason)
    merged = {**request.exclusions, **added} if reason else {**added, **request.exclusions}
    return request if merged == request.exclusions else replace(request, exclusions=merged)


def with_reason(request: Request, cases: Ints, reason: str) -> Request:
    """Another reason for those of the cases that are excluded."""
    changed = dict.fromkeys(request.exclusions.keys() & cases.tolist(), reason)
    merged = {**request.exclusions, **changed}
    return request if merged == request.exclusions else replace(request, exclusions=merged)


def restore(request: Request, cases: Ints) -> Request:
    restored = request.exclusions.keys() & cases.tolist()
    if not restored:
        return request
    kept = {case: why for case, why in request.exclusions.items() if case not in restored}
    return replace(request, exclusions=kept)


def with_natural_labels(request: Request) -> Request:
    """Newly read data whose first text column names every case get it as their labels."""
    first = next((c for c in request.table.columns if c.kind is Kind.TEXT), None)
    if request.label is None and first is not None and len(first.levels) == request.table.n_rows:
        return replace(request, label=first.name)
    return request


def with_model(request: Request, model: Model) -> Request:
    for name in model.columns:
        request.table.column(name)  # A typed formula may name a column that is not there.
    return request if model == request.model else replace(request, model=model)


def with_response(request: Request, column: str | None) -> Request:
    """A column cannot explain itself, so it leaves the predictors."""
    model = request.model
    if column is None:
        return with_model(request, replace(model, response=None))
    if model.response is not None and model.response.columns == (column,):
        return request
    return with_model(request, replace(model.without_column(column), response=Variable(column)))


def with_predictors(request: Request, columns: list[str], wanted: bool) -> Request:
    model, named = request.model, set(columns)
    if wanted:
        is_plain = model.response is None or len(model.response.columns) == 1
        present = set(model.columns if is_plain else model.predictor_columns)
        terms = [*model.terms, *((Variable(name),) for name in columns if name not in present)]
    else:
        terms = [term for term in model.terms if all(named.isdisjoint(v.columns) for v in term)]
    return with_model(request, model.with_terms(terms))


def with_interaction(model: Model, term: Term) -> Model:
    """With all its lower-order terms, without which its coefficient would mislead."""
    parts = [part for size in range(len(term)) for part in combinations(term, size + 1)]
    return model.with_terms([*model.terms, *parts])


def with_estimator(request: Request, key: str, choices: list[EstimatorChoice]) -> Request:
    """Put `choices`, which may be none, in the place of every use of one estimator."""
    distinct = {choice.title: choice for choice in choices}.values()
    others = [choice for choice in request.estimators if choice.key != key]
    order = list(ESTIMATORS)
    chosen = sorted([*others, *distinct], key=lambda choice: order.index(choice.key))
    if {c.text for c in chosen} == {c.text for c in request.estimators}:
        return request
    return replace(request, estimators=tuple(chosen))
