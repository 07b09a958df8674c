"""The kind of model that a response calls for, and the edits that keep the two together."""

from dataclasses import replace

from blgui.analysis.request.request import Request
from blgui.core.model.families import LINEAR, LOGISTIC, Need
from blgui.data.model import Variable
from blgui.data.response import has_two_values, is_count
from blgui.data.table import Column
from blgui.project.model_edits import with_family


def response_column(request: Request) -> Column | None:
    """None where there is no response, or it is arithmetic of columns."""
    response = request.model.response
    if response is None or not isinstance(response.source, str):
        return None
    return request.table.column(response.source)


def with_suitable_family(old: Request, new: Request) -> Request:
    """After an edit that may have changed the response: two values start as logistic, a count
    keeps a model for counts, and a measurement goes back to linear."""
    response, structure = new.model.response, new.structure
    if response is None or response == old.model.response:
        return new
    new = replace(new, structure=replace(structure, event=None))
    column = response_column(new)
    if column is None or not response.is_column:
        return with_family(new, LINEAR.key)
    is_for_counts = structure.trials is not None or Need.COUNT in structure.meets
    if is_for_counts and is_count(column) and not has_two_values(column):
        return new
    must_be_linear = new.weights is not None or structure.absorb is not None
    if column.is_factor or (has_two_values(column) and not must_be_linear):
        return with_response_kind(new, LOGISTIC.key)
    return with_family(new, LINEAR.key)


def with_response_kind(request: Request, family: str) -> Request:
    """A model that is not linear takes its response untransformed, and with no trials at first."""
    request = with_family(request, family)
    model, column = request.model, response_column(request)
    if column is not None and Need.GENERALIZED in request.structure.meets:
        model = replace(model, response=Variable(column.name))
    return replace(request, model=model, structure=replace(request.structure, trials=None))
