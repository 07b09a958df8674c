"""A request, but for its table and exclusions, as JSON and back."""

from collections.abc import Collection, Mapping
from dataclasses import asdict

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.request.request import EstimatorChoice, Request, Source
from blgui.analysis.request.rules import Rule, RuleSet
from blgui.core.estimators import SEED
from blgui.data.model import MAX_POWER, Model, Variable
from blgui.data.readers import ImportOptions
from blgui.data.row_filter import OPERATORS, Condition
from blgui.data.table import Table
from blgui.data.transforms import AS_FACTOR, TRANSFORMS
from blgui.errors import InputError
from blgui.project.project_file_members import (
    Json,
    checked,
    field,
    items,
    number,
    optional,
    require,
)
from blgui.version import __version__


def describe_settings(request: Request) -> Json:
    return {
        "source": asdict(request.source),
        "model": asdict(request.model),
        "label": request.label,
        "weights": request.weights,
        "estimators": [
            {"key": choice.key, "options": dict(choice.options)} for choice in request.estimators
        ],
        "rules": asdict(request.rules),
        "filter": [asdict(condition) for condition in request.row_filter],
        "seed": int(request.seed),
        "level": request.level,
        "quantile_rule": request.quantile_rule,
        "studies": sorted(request.studies),
    }


def request_from(record: Json, table: Table, exclusions: Mapping[int, str]) -> Request:
    level = number(record["level"])
    require(0 < level < 1)
    try:
        return Request(
            table,
            source=_source(record["source"]),
            model=_model(record["model"]),
            label=optional(record, "label", str),
            weights=optional(record, "weights", str),
            estimators=tuple(
                EstimatorChoice.of(field(each, "key", str), field(each, "options", dict))
                for each in items(record, "estimators", dict)
            ),
            rules=_rules(record["rules"]),
            exclusions=exclusions,
            row_filter=tuple(map(_condition, items(record, "filter", dict))),
            seed=int(SEED.accept(field(record, "seed", int))),
            level=level,
            quantile_rule=field(record, "quantile_rule", str),
            studies=frozenset(_known(key, STUDIES) for key in items(record, "studies", str)),
        )
    except InputError as error:  # A later version may add methods without a new format.
        raise InputError(
            f"It was saved by version {field(record, 'version', str)[:20]}, with a setting that "
            f"this version ({__version__}) cannot use; a newer one may open it. {error}"
        ) from error


def _known(key: str, known: Collection[str]) -> str:
    if key not in known:
        raise InputError(f"The setting is “{key[:40]}”.")
    return key


def _source(record: object) -> Source:
    given = field(record, "options", dict)
    options = ImportOptions(
        sheet=optional(given, "sheet", str),
        encoding=optional(given, "encoding", str),
        delimiter=optional(given, "delimiter", str),
        decimal=optional(given, "decimal", str),
        skip_rows=optional(given, "skip_rows", int),
        header=optional(given, "header", bool),
        day_first=optional(given, "day_first", bool),
        missing=items(given, "missing", str),
        as_text=items(given, "as_text", str),
        as_number=items(given, "as_number", str),
    )
    name, credit = field(record, "name", str), field(record, "credit", str)
    return Source(name, options, field(record, "edited", bool), credit)


def _model(record: object) -> Model:
    response = optional(record, "response", dict)
    terms = tuple(tuple(map(_variable, term)) for term in items(record, "terms", list))
    require(all(terms))
    constant = field(record, "constant", bool)
    return Model(None if response is None else _variable(response), terms, constant)


def _variable(record: object) -> Variable:
    power = field(record, "power", int)
    require(1 <= power <= MAX_POWER)
    transforms = (_known(key, (*TRANSFORMS, AS_FACTOR)) for key in items(record, "transforms", str))
    return Variable(field(record, "column", str), tuple(transforms), power)


def _rules(record: object) -> RuleSet:
    rules = (
        Rule(field(each, "statistic", str), field(each, "choice", str), number(each["value"]))
        for each in items(record, "rules", dict)
    )
    return RuleSet(field(record, "name", str), tuple(rules))


def _condition(record: Json) -> Condition:
    operator = _known(field(record, "operator", str), OPERATORS)
    return Condition(field(record, "column", str), operator, checked(record["value"], str))
