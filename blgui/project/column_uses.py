"""Making every part of a request follow a column that is renamed or deleted."""

from dataclasses import replace

from blgui.analysis.request.request import NamedModel, Request
from blgui.project.focus_edits import renamed_focus


def with_column_renamed(request: Request, old: str, new: str) -> Request:
    if old == new:
        return request
    return replace(
        _with_roles(request, old, new),
        model=request.model.with_column_renamed(old, new),
        focus=renamed_focus(request, old, new),
        versus=tuple(
            NamedModel(each.name, each.model.with_column_renamed(old, new))
            for each in request.versus
        ),
        row_filter=tuple(
            replace(each, column=new) if each.column == old else each for each in request.row_filter
        ),
    )


def without_column(request: Request, name: str) -> Request:
    return replace(
        _with_roles(request, name, None),
        model=request.model.without_column(name),
        versus=tuple(
            NamedModel(each.name, each.model.without_column(name)) for each in request.versus
        ),
        row_filter=tuple(each for each in request.row_filter if each.column != name),
    )


def _with_roles(request: Request, old: str, new: str | None) -> Request:
    return replace(
        request,
        label=new if request.label == old else request.label,
        weights=new if request.weights == old else request.weights,
        structure=request.structure.with_column_renamed(old, new),
    )
