"""From a file or data frame and the caller's settings to results, with nobody there to ask."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from blgui.analysis.evidence.studies import STUDIES
from blgui.analysis.formats.command_line import parse_rules
from blgui.analysis.request.request import EstimatorChoice, NamedModel, Request, Source
from blgui.analysis.results.results import Results
from blgui.analysis.run.run import run_analysis
from blgui.core.model.estimator import SEED
from blgui.core.model.families import LOGISTIC
from blgui.core.model.options import Option
from blgui.data.doubts import DoubtKind
from blgui.data.encoding import is_factor
from blgui.data.formula import parse_formula
from blgui.data.limits import MAX_ROWS
from blgui.data.readers import ImportOptions, Notice, read_file, table_from_frame
from blgui.data.response import has_two_values
from blgui.data.structure import COLUMN_ROLES
from blgui.data.table import Table
from blgui.errors import InputError
from blgui.project.focus_edits import with_focus_kept
from blgui.project.model_edits import with_absorbed, with_family
from blgui.project.project_file import is_project, load_project
from blgui.words import count_of, join_words, name_cases

if TYPE_CHECKING:
    import pandas as pd

_LEVEL = Option("level", "Confidence level", 0.95, "Of the intervals.", 0.5, 0.9999)
_TEST_TYPE = Option("test_type", "Tests of terms", 2, "Type II or III.", 2, 3)
_LAG = Option("lag", "Lag", 0, "Of Newey-West errors.", 0, MAX_ROWS)
_LAYOUT_OPTIONS = ("sheet", "encoding", "delimiter", "skip_rows", "header")


@dataclass(frozen=True)
class Settings:
    """What the caller states. What is None or empty stays as the default or the project has it."""

    model: str | None = None
    estimators: Sequence[str] = ()
    exclude: Iterable[int] = ()
    label: str | None = None
    weights: str | None = None
    studies: Iterable[str] = ()
    rules: str | None = None
    level: float | str | None = None
    seed: int | str | None = None
    focus: Sequence[str] = ()
    versus: Sequence[str] = ()
    test_type: int | str | None = None
    structure: Mapping[str, str | int | None] = field(default_factory=dict)
    """By the name of a field of `Structure`."""


@dataclass(frozen=True, eq=False)
class Opened:
    request: Request
    layout: Mapping[str, object]
    notices: tuple[Notice, ...] = ()


def open_data(data: "Path | pd.DataFrame", options: ImportOptions) -> Opened:
    if isinstance(data, Path) and not is_project(data):
        imported = read_file(data, options)
        if options.sheet is not None and not imported.sheets:
            raise InputError(f"{data.name} is not a workbook, so it has no sheets to choose from.")
        for name in (*options.as_text, *options.as_number):
            imported.table.column(name)
        return Opened(Request(imported.table, Source(data.name, options)), {}, imported.notices)
    if options != ImportOptions():
        raise InputError(
            "Options for reading, such as the sheet or the decimal mark, apply only to a data "
            "file. Leave them out."
        )
    if isinstance(data, Path):
        project = load_project(data)
        return Opened(project.request, project.layout)
    table, notices = table_from_frame(data)
    return Opened(Request(table, Source("Data frame")), {}, notices)


def run(opened: Opened, settings: Settings, answers: Mapping[str, str]) -> Results:
    """`answers` says, for each import option, how this caller can set it."""
    try:
        request = _configured(opened.request, settings)
    except InputError as error:
        raise _with_its_notices(error, opened) from error
    used = {None, *request.columns, *(name for v in request.versus for name in v.model.columns)}
    for notice in opened.notices:
        if notice.needs_answer and notice.column in used:
            text = notice.text.replace("It was read", "It would be read")
            raise InputError(f"{text} {answers[notice.option or '']}", column=notice.column)
    try:
        return run_analysis(request)
    except InputError as error:
        raise _with_its_notices(error, opened) from error


def _with_its_notices(error: InputError, opened: Opened) -> InputError:
    """What the importer did is often the cause, and a failure gets only one message."""
    if error.column is None:
        related = []
    elif error.cases:  # The message names the cells, but not what is known of such limits.
        doubts = (each.doubt for each in opened.notices if each.column == error.column)
        related = [d.text for d in doubts if d and d.kind is DoubtKind.DETECTION_LIMIT]
    elif error.column in opened.request.table.names:
        related = [each.text for each in opened.notices if each.column == error.column]
    else:
        related = [each.text for each in opened.notices if each.option in _LAYOUT_OPTIONS]
    return InputError(" ".join([str(error), *related]), cases=error.cases, column=error.column)


def _configured(request: Request, settings: Settings) -> Request:
    table, model = request.table, request.model
    if settings.model is not None:
        model = parse_formula(settings.model, _columns_for_dot(request, settings))
    elif model.response is None:
        raise InputError(
            f"State a model, such as “y ~ a + b”. The columns are {join_words(table.names)}."
        )
    request = _with_structure(with_focus_kept(request, replace(request, model=model)), settings)
    versus = [parse_formula(text, _columns_for_dot(request, settings)) for text in settings.versus]
    test_type = request.test_type if settings.test_type is None else settings.test_type
    request = replace(
        request,
        focus=tuple(settings.focus) or request.focus,
        versus=tuple(NamedModel(f"Model {i}", each) for i, each in enumerate(versus, 2))
        or request.versus,
        test_type=int(_TEST_TYPE.accept(test_type)),
        label=settings.label or request.label,
        weights=settings.weights or request.weights,
        estimators=tuple(map(EstimatorChoice.parse, settings.estimators)) or request.estimators,
        exclusions={**dict.fromkeys(_cases(table, settings.exclude), ""), **request.exclusions},
        studies=request.studies | set(map(_study, settings.studies)),
        rules=parse_rules(settings.rules or "", request.rules),
        level=request.level if settings.level is None else float(_LEVEL.accept(settings.level)),
        seed=request.seed if settings.seed is None else int(SEED.accept(settings.seed)),
    )
    others = (name for each in versus for name in each.columns)
    for name in filter(None, (*request.columns, request.label, *others)):
        table.column(name)
    return request


def _with_structure(request: Request, settings: Settings) -> Request:
    given: dict[str, Any] = {k: v for k, v in settings.structure.items() if v is not None}
    for key in given.keys() & {"family", "errors"}:
        given[key] = given[key].strip().lower()
    if "lag" in given:
        given["lag"] = _LAG.accept(given["lag"])
    response = request.model.response
    assert response is not None
    column = request.table.column(response.column)
    if "family" not in given and is_factor(request.table, response) and has_two_values(column):
        given["family"] = LOGISTIC.key
    request = with_family(request, given.get("family", request.structure.family))
    if "cluster" in given and "errors" not in given:
        given |= {"errors": None, "lag": None}  # The default for clusters, whatever a project had.
    if given.get("errors") not in (None, "newey-west"):
        given.setdefault("lag", None)
    request = replace(request, structure=replace(request.structure, **given))
    return with_absorbed(request, given["absorb"]) if "absorb" in given else request


def _columns_for_dot(request: Request, settings: Settings) -> list[str]:
    roles = (*request.structure.columns, *map(settings.structure.get, COLUMN_ROLES))
    others = (settings.label or request.label, settings.weights or request.weights, *roles)
    return [name for name in request.table.names if name not in others]


def _cases(table: Table, given: Iterable[int]) -> list[int]:
    cases = list(given)
    if not all(hasattr(case, "__index__") and not isinstance(case, bool) for case in cases):
        raise InputError("Give the cases to exclude as whole numbers, counted from 1.")
    cases = [int(case) for case in cases]
    if absent := [c for c in cases if not 0 < c < table.next_case or table.row_of(c) is None]:
        raise InputError(
            f"The data do not have {name_cases(absent)} to exclude. There are "
            f"{count_of(table.n_rows, 'case')}, numbered from 1."
        )
    return cases


def _study(key: str) -> str:
    if key not in STUDIES:
        known = join_words(list(STUDIES), conjunction="or")
        raise InputError(f"There is no further study “{key}”. Choose {known}.")
    return key
