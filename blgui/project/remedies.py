"""Taking a finding's advice: each action as one edit of the request."""

from dataclasses import replace
from typing import assert_never

from blgui.analysis.request.request import EstimatorChoice, Request
from blgui.analysis.results.advice import (
    Action,
    AddEstimator,
    GoToCells,
    MendImport,
    SetStructure,
    TrySquare,
    TryTransform,
)
from blgui.data.model import Model, Variable, transformed
from blgui.errors import InputError
from blgui.project import model_edits
from blgui.project.doubt_edits import settle_doubt
from blgui.project.edits import with_estimator


def apply_remedy(request: Request, action: Action) -> Request:
    match action:
        case SetStructure():
            return _restructured(request, action)
        case AddEstimator(key):
            present = [choice for choice in request.estimators if choice.key == key]
            return with_estimator(request, key, present or [EstimatorChoice(key)])
        case TryTransform(columns, transform):
            model = request.model
            for column in columns:
                model = _with_transform(model, column, transform)
            return _tried(request, model)
        case TrySquare(title):
            return _tried(request, _with_square(request.model, title))
        case MendImport(found, at):
            return settle_doubt(request, found, None if at is None else found.doubt.remedies[at])
        case GoToCells():
            return request
        case _:
            assert_never(action)


def _restructured(request: Request, action: SetStructure) -> Request:
    for value, edit in (
        (action.family, model_edits.with_family),
        (action.absorb, model_edits.with_group_levels),
        (action.cluster, model_edits.with_cluster),
        (action.time, model_edits.with_time),
        (action.errors, model_edits.with_errors),
    ):
        if value is not None:
            request = edit(request, value)
    return request


def _tried(request: Request, model: Model) -> Request:
    """As a second model, so that both are shown; one that the project has is not made twice."""
    existing = next((each for each in request.versus if each.model == model), None)
    if existing is not None:
        return model_edits.with_current_model(request, existing.name)
    return model_edits.with_new_model(request, model)


def _with_transform(model: Model, column: str, transform: str) -> Model:
    """Only the bare column: y / x and sqrt(x) stay as they were when the advice was judged."""
    bare = Variable(column)
    if model.response == bare:
        return replace(model, response=transformed(bare, transform))
    return model.with_transforms(bare, (transform,))


def _with_square(model: Model, title: str) -> Model:
    bases: list[Variable] = [each for each in model.variables if each.title == title]
    if not bases:
        raise InputError(f"The model no longer has “{title}”.")
    alone = (term[0].power for term in model.terms if [v.base for v in term] == bases)
    return model.with_terms([*model.terms, (replace(bases[0], power=max(alone, default=1) + 1),)])
