"""A model's formula as JSON and back."""

from blgui.data.formula import parse_expression
from blgui.data.model import MAX_POWER, Arithmetic, Model, Variable, as_source
from blgui.data.transforms import AS_FACTOR, TRANSFORMS
from blgui.project.project_file_members import (
    Json,
    field,
    items,
    known,
    only_keys,
    optional,
    require,
)


def describe_model(model: Model) -> Json:
    return {
        "response": model.response and _describe_variable(model.response),
        "terms": [list(map(_describe_variable, term)) for term in model.terms],
        "constant": model.constant,
    }


def _describe_variable(variable: Variable) -> Json:
    source = {"column": variable.source}
    if isinstance(variable.source, Arithmetic):
        source = {"arithmetic": variable.untransformed.expression}
    return {**source, "transforms": list(variable.transforms), "power": variable.power}


def model_from(record: object) -> Model:
    only_keys(record, Model)
    response = optional(record, "response", dict)
    terms = tuple(tuple(map(_variable, term)) for term in items(record, "terms", list))
    require(all(terms))
    constant = field(record, "constant", bool)
    return Model(None if response is None else _variable(response), terms, constant)


def _variable(record: object) -> Variable:
    arithmetic = optional(record, "arithmetic", str)
    only_keys(record, ("column" if arithmetic is None else "arithmetic", "transforms", "power"))
    power = field(record, "power", int)
    require(1 <= power <= MAX_POWER)
    transforms = (known(key, (*TRANSFORMS, AS_FACTOR)) for key in items(record, "transforms", str))
    if arithmetic is None:
        return Variable(field(record, "column", str), tuple(transforms), power)
    return Variable(as_source(parse_expression(arithmetic)), tuple(transforms), power)
