"""Edits of the kind of model, of how its cases hang together, and of the list of models."""

from dataclasses import replace
from itertools import count

from blgui.analysis.request.request import EstimatorChoice, NamedModel, Request
from blgui.core.estimators import offered_estimators
from blgui.core.model.error_kinds import DEFAULT_CLUSTERED, ERROR_KINDS, checked_error_kind
from blgui.core.model.families import Need, family_named, why_not_offered
from blgui.data.model import Model
from blgui.data.structure import Structure
from blgui.errors import InputError


def with_family(request: Request, key: str) -> Request:
    """Whatever has no meaning for the new family goes, and its own estimators come."""
    family, old = family_named(key), request.structure
    if key == old.family:
        return request
    meets = family.meets
    structure = replace(
        old,
        family=key,
        event=old.event if Need.BINOMIAL in meets else None,
        trials=old.trials if Need.BINOMIAL in meets else None,
        exposure=old.exposure if Need.COUNT in meets else None,
    )
    usable = meets | {Need.NOTHING_ABSORBED}
    kept = tuple(c for c in request.estimators if not why_not_offered(c.estimator.needs, usable))
    estimators = kept or tuple(map(EstimatorChoice, family.default_estimators))
    return replace(request, structure=structure, estimators=estimators)


def with_errors(request: Request, key: str, lag: int | None = None) -> Request:
    """One kind for every estimator, so any kind that was set for one alone is dropped."""
    checked_error_kind(key, request.structure.meets)
    estimators = tuple(
        EstimatorChoice(each.key, {k: v for k, v in each.options.items() if k != "errors"})
        for each in request.estimators
    )
    structure = replace(request.structure, errors=key, lag=lag)
    return replace(
        request, structure=structure, estimators=tuple({e.text: e for e in estimators}.values())
    )


def with_cluster(request: Request, column: str | None) -> Request:
    """Clusters bring clustered errors, and take them away again."""
    return _with_role(
        request, replace(request.structure, cluster=column), Need.CLUSTERS, DEFAULT_CLUSTERED
    )


def with_time(request: Request, column: str | None) -> Request:
    """A time order brings Newey-West errors, unless the errors are clustered."""
    structure = replace(request.structure, time=column)
    kind = structure.error_kind if structure.cluster else "newey-west"
    return _with_role(request, structure, Need.TIME, kind or DEFAULT_CLUSTERED)


def _with_role(request: Request, structure: Structure, need: Need, errors: str) -> Request:
    for name in structure.columns:
        request.table.column(name)
    request = replace(request, structure=structure.with_usable_errors())
    if need not in structure.meets or need in ERROR_KINDS[structure.errors or "classical"].needs:
        return request
    return with_errors(request, errors)


def with_absorbed(request: Request, column: str | None) -> Request:
    """The groups' own levels take the place of any term of that column alone."""
    structure, model = replace(request.structure, absorb=column), request.model
    structure.check()
    if column is not None:
        request.table.column(column)
        model = model.with_terms(
            t for t in model.terms if {c for v in t for c in v.columns} != {column}
        )
    return replace(request, structure=structure, model=model)


def with_group_levels(request: Request, column: str | None) -> Request:
    """As `with_absorbed`. Estimators that it rules out go, and the usual ones come back after."""
    new = with_absorbed(request, column)
    before, after = (offered_estimators(each.structure.meets) for each in (request, new))
    chosen = {each.key for each in request.estimators}
    usual = (key for key in new.structure.kind.default_estimators if key not in {*before, *chosen})
    choices = [*request.estimators, *map(EstimatorChoice, usual)]
    offered = tuple(choice for key in after for choice in choices if choice.key == key)
    return replace(new, estimators=offered)


def with_focus(request: Request, name: str, wanted: bool) -> Request:
    others = tuple(each for each in request.focus if each != name)
    return replace(request, focus=(*others, name) if wanted else others)


def with_new_model(request: Request, model: Model | None = None, name: str = "") -> Request:
    """Work on a new model, by default a copy of this one, which stays for comparison."""
    versus = (*request.versus, NamedModel(request.model_name, request.model))
    taken = {each.name for each in versus}
    if not name or name in taken:
        stem = name or "Model"
        name = next(each for i in count(2) if (each := f"{stem} {i}") not in taken)
    return replace(request, model=model or request.model, model_name=name, versus=versus)


def with_current_model(request: Request, name: str) -> Request:
    chosen = next((each for each in request.versus if each.name == name), None)
    if chosen is None:
        return request
    current = NamedModel(request.model_name, request.model)
    versus = tuple(current if each is chosen else each for each in request.versus)
    return replace(request, model=chosen.model, model_name=name, versus=versus)


def with_model_name(request: Request, name: str) -> Request:
    name = " ".join(name.split())
    if not name or any(each.name == name for each in request.versus):
        raise InputError("Give the model a name that no other model in this project has.")
    return replace(request, model_name=name)


def without_current_model(request: Request) -> Request:
    if not request.versus:
        raise InputError("This is the project's only model.")
    *others, last = request.versus
    return replace(request, model=last.model, model_name=last.name, versus=tuple(others))
