"""A request, but for its table and exclusions, as JSON and back."""

from collections.abc import Mapping
from dataclasses import asdict

from blgui.analysis.request.request import EstimatorChoice, NamedModel, Request
from blgui.analysis.request.rules import Rule, RuleSet
from blgui.core.model.error_kinds import ERROR_KINDS
from blgui.core.model.estimator import SEED
from blgui.core.model.families import FAMILIES
from blgui.data.row_filter import OPERATORS, Condition
from blgui.data.structure import COLUMN_ROLES, Structure
from blgui.data.table import Table
from blgui.errors import InputError
from blgui.project.project_file_members import (
    Json,
    checked,
    field,
    items,
    known,
    number,
    only_keys,
    optional,
    require,
)
from blgui.project.project_file_model import describe_model, model_from
from blgui.project.project_file_source import source_from
from blgui.version import __version__

_HEADER = ("kind", "format", "version", "table")


def settings_of_format_2(record: Json) -> Json:
    """Format 1 had one linear model, in which each estimator had its own kind of error."""
    structure = dict.fromkeys(("event", "errors", "lag", *COLUMN_ROLES)) | {"family": "linear"}
    added = {"structure": structure, "focus": [], "test_type": 2, "model_name": "Model 1"}
    return {**added, "versus": [], **record}


def describe_settings(request: Request) -> Json:
    return {
        "source": asdict(request.source),
        "model": describe_model(request.model),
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
        "structure": asdict(request.structure),
        "focus": list(request.focus),
        "test_type": request.test_type,
        "model_name": request.model_name,
        "versus": [
            {"name": each.name, "model": describe_model(each.model)} for each in request.versus
        ],
    }


def request_from(record: Json, table: Table, exclusions: Mapping[int, str]) -> Request:
    from blgui.analysis.evidence.studies import STUDIES  # Slow to load before the window shows.

    level = number(record["level"])
    require(0 < level < 1)
    try:
        only_keys(record, (*_HEADER, *describe_settings(Request(table))))
        return Request(
            table,
            source=source_from(record["source"]),
            model=model_from(record["model"]),
            label=optional(record, "label", str),
            weights=optional(record, "weights", str),
            estimators=tuple(map(_estimator, items(record, "estimators", dict))),
            rules=_rules(record["rules"]),
            exclusions=exclusions,
            row_filter=tuple(map(_condition, items(record, "filter", dict))),
            seed=int(SEED.accept(field(record, "seed", int))),
            level=level,
            quantile_rule=field(record, "quantile_rule", str),
            studies=frozenset(known(key, STUDIES) for key in items(record, "studies", str)),
            structure=_structure(field(record, "structure", dict)),
            focus=items(record, "focus", str),
            test_type=int(known(str(field(record, "test_type", int)), ("2", "3"))),
            model_name=field(record, "model_name", str),
            versus=tuple(map(_named_model, items(record, "versus", dict))),
        )
    except InputError as error:  # A later version may add methods without a new format.
        raise InputError(
            f"It was saved by version {field(record, 'version', str)[:20]}, with a setting that "
            f"this version ({__version__}) cannot use; a newer one may open it. {error}"
        ) from error


def _estimator(record: Json) -> EstimatorChoice:
    only_keys(record, EstimatorChoice)
    return EstimatorChoice.of(field(record, "key", str), field(record, "options", dict))


def _named_model(record: Json) -> NamedModel:
    only_keys(record, NamedModel)
    return NamedModel(field(record, "name", str), model_from(record["model"]))


def _structure(record: Json) -> Structure:
    only_keys(record, Structure)
    errors, lag = optional(record, "errors", str), optional(record, "lag", int)
    require(lag is None or lag >= 0)
    return Structure(
        family=known(field(record, "family", str), FAMILIES),
        errors=errors and known(errors, ERROR_KINDS),
        lag=lag,
        **{key: optional(record, key, str) for key in ("event", *COLUMN_ROLES)},
    )


def _rules(record: object) -> RuleSet:
    only_keys(record, RuleSet)
    for each in items(record, "rules", dict):
        only_keys(each, Rule)
    rules = (
        Rule(field(each, "statistic", str), field(each, "choice", str), number(each["value"]))
        for each in items(record, "rules", dict)
    )
    return RuleSet(field(record, "name", str), tuple(rules))


def _condition(record: Json) -> Condition:
    only_keys(record, Condition)
    operator = known(field(record, "operator", str), OPERATORS)
    return Condition(field(record, "column", str), operator, checked(record["value"], str))
