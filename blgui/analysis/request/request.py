"""Everything that decides the results. The same request always gives the same numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import IntEnum

from blgui.analysis.request.rules import DEFAULT_RULES, RuleSet
from blgui.core.estimators import DEFAULT_ESTIMATORS, estimator_named
from blgui.core.model.estimator import Estimator
from blgui.core.model.options import DEFAULT_SEED, OptionValue
from blgui.data.model import Model
from blgui.data.readers import ImportOptions
from blgui.data.row_filter import Condition
from blgui.data.structure import Structure
from blgui.data.table import Table
from blgui.errors import InputError


@dataclass(frozen=True)
class EstimatorChoice:
    key: str
    options: Mapping[str, OptionValue] = field(default_factory=dict)
    """Those that the user set. A seed among them overrides the request's."""

    @staticmethod
    def of(key: str, options: Mapping[str, object]) -> "EstimatorChoice":
        """A choice from outside, checked."""
        resolved = estimator_named(key).resolve(options)
        return EstimatorChoice(key, {name: resolved[name] for name in options})

    @staticmethod
    def parse(text: str) -> "EstimatorChoice":
        """From `name` or `name:key=value,key=value`."""
        key, _, listed = text.partition(":")
        options = {}
        for item in filter(str.strip, listed.split(",")):
            name, equals, value = item.partition("=")
            if not equals:
                raise InputError(
                    f"Write the options of “{text}” as key=value, as in huber:c=1.5,scale=mad."
                )
            options[name.strip()] = value
        return EstimatorChoice.of(key.strip().lower(), options)

    @property
    def estimator(self) -> Estimator:
        return estimator_named(self.key)

    @property
    def text(self) -> str:
        """The form that `parse` reads."""
        listed = ",".join(f"{key}={str(value).lower()}" for key, value in self.options.items())
        return f"{self.key}:{listed}" if listed else self.key

    @property
    def title(self) -> str:
        """The estimator's name, with the options that are not the defaults."""
        parts = []
        for option in self.estimator.options:
            value = self.options.get(option.key, option.default)
            if option.key == "tau":
                parts.append(f"τ = {value:g}")
            elif value == option.default:
                continue
            elif option.choices:
                parts.append(dict(option.choices)[str(value)])
            elif isinstance(value, bool):
                parts.append(f"no {option.key}")
            else:
                parts.append(f"{option.key.replace('_', ' ')} {value:.10g}")
        return self.estimator.title + (f" ({', '.join(parts)})" if parts else "")


@dataclass(frozen=True)
class Source:
    """Where the table came from, so that a report can say how to repeat the analysis."""

    name: str = "Untitled"
    options: ImportOptions = field(default_factory=ImportOptions)
    edited: bool = False
    credit: str = ""


@dataclass(frozen=True)
class NamedModel:
    name: str
    model: Model


class Stage(IntEnum):
    """The work that may be reused from one request to the next, in the order that it is done."""

    PROBLEM = 0
    FITS = 1
    STUDIES = 2
    REDONE = 3
    """What is worked out afresh each time."""


_STAGE_OF = {
    "seed": Stage.FITS,
    **dict.fromkeys(("level", "quantile_rule", "focus"), Stage.STUDIES),
    **dict.fromkeys(
        ("source", "label", "estimators", "rules", "studies", "test_type", "model_name", "versus"),
        Stage.REDONE,
    ),
}
"""The first stage that each field bears on. A field that is not listed bears on them all."""


@dataclass(frozen=True, eq=False)
class Request:
    table: Table
    source: Source = field(default_factory=Source)
    model: Model = field(default_factory=Model)
    label: str | None = None
    weights: str | None = None
    estimators: tuple[EstimatorChoice, ...] = tuple(map(EstimatorChoice, DEFAULT_ESTIMATORS))
    rules: RuleSet = DEFAULT_RULES
    exclusions: Mapping[int, str] = field(default_factory=dict)
    """The reason, which may be empty, by case number."""
    row_filter: tuple[Condition, ...] = ()
    seed: int = DEFAULT_SEED
    level: float = 0.95
    """Of confidence intervals; tests are at one minus this."""
    quantile_rule: str = "simulated"
    studies: frozenset[str] = frozenset()
    """The further studies to run with every analysis."""
    structure: Structure = field(default_factory=Structure)
    focus: tuple[str, ...] = ()
    """The coefficients, whole terms or columns that the conclusion is about; empty for all."""
    test_type: int = 2
    """Of the tests of terms: Type II or III."""
    model_name: str = "Model 1"
    versus: tuple[NamedModel, ...] = ()
    """The project's other models, each compared with `model`."""

    @property
    def alpha(self) -> float:
        return round(1 - self.level, 10)

    @property
    def baseline(self) -> EstimatorChoice:
        """The fit whose conclusions are judged, with the options that the user gave it."""
        key = self.structure.kind.baseline
        return next((each for each in self.estimators if each.key == key), EstimatorChoice(key))

    @property
    def columns(self) -> tuple[str, ...]:
        """Those that make the regression problem."""
        filtered = (condition.column for condition in self.row_filter)
        weights = filter(None, [self.weights])
        names = (*self.model.columns, *weights, *self.structure.columns, *filtered)
        return tuple(dict.fromkeys(names))

    def key(self, stage: Stage) -> tuple[object, ...]:
        """Equal for two requests only if they give the same numbers up to this stage."""
        values = {
            each.name: getattr(self, each.name)
            for each in fields(self)
            if _STAGE_OF.get(each.name, Stage.PROBLEM) <= stage
        }
        # Columns are immutable and equal by identity. The others, and the reasons, play no part.
        names = set(self.columns)
        used = (column for column in self.table.columns if column.name in names)
        values["table"] = id(self.table.cases), frozenset(used)
        values["exclusions"] = frozenset(self.exclusions)
        return (*values.values(), self.baseline.text if stage >= Stage.STUDIES else None)

    def label_of(self, case: int) -> str:
        """The case's text in the label column, or nothing."""
        row = self.table.row_of(case)
        if self.label is None or row is None:
            return ""
        column = self.table.column(self.label)
        return column.unreadable.get(case) or column.level_name(column.values[row])

    def name_of(self, case: int) -> str:
        """'6 (minister)', or '6'."""
        label = self.label_of(case)
        return f"{case} ({label})" if label else str(case)
