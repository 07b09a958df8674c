"""A model's formula as JSON and back."""

from dataclasses import asdict

from blgui.data.model import MAX_POWER, Model, Variable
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
    return asdict(model)


def model_from(record: object) -> Model:
    only_keys(record, Model)
    response = optional(record, "response", dict)
    terms = tuple(tuple(map(_variable, term)) for term in items(record, "terms", list))
    require(all(terms))
    constant = field(record, "constant", bool)
    return Model(None if response is None else _variable(response), terms, constant)


def _variable(record: object) -> Variable:
    only_keys(record, Variable)
    power = field(record, "power", int)
    require(1 <= power <= MAX_POWER)
    transforms = (known(key, (*TRANSFORMS, AS_FACTOR)) for key in items(record, "transforms", str))
    return Variable(field(record, "column", str), tuple(transforms), power)
