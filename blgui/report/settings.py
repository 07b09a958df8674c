"""What is needed to repeat an analysis, for the report and the workbook."""

import hashlib
import json

import numpy as np

from blgui.analysis.formats.command_line import equivalent_command, needs_project
from blgui.analysis.request.request import Request
from blgui.analysis.results.results import Outcome, Results
from blgui.analysis.results.statistics import STATISTICS
from blgui.data.table import Table
from blgui.figures.tables.fit_notes import error_title, level_text
from blgui.progress import SILENT, Progress
from blgui.version import PRODUCT_NAME, __version__
from blgui.words import count_of, name_cases

_ROLES = {
    "trials": "Trials",
    "exposure": "Exposure",
    "cluster": "Clusters",
    "absorb": "Fixed effects",
    "time": "Time order",
}


def data_checksum(table: Table, progress: Progress = SILENT) -> str:
    """SHA-256 of the case numbers, names and cells: the same whatever kind of file held them."""
    digest = hashlib.sha256(table.cases.astype("<i8").tobytes())
    for column in table.columns:
        progress.check()
        known = ~np.isnan(column.values)
        # Adding zero turns −0 into 0; NaN has many bit patterns, and text codes many orders.
        values, texts = np.where(known, column.values, 0.0) + 0.0, []
        if column.levels:
            codes = values[known].astype(np.int64)
            used = sorted(np.unique(codes).tolist(), key=column.levels.__getitem__)
            ranks = np.zeros(len(column.levels))
            ranks[used] = np.arange(len(used))
            values[known], texts = ranks[codes], [column.levels[code] for code in used]
        described = [column.name, column.kind, texts, sorted(column.unreadable.items())]
        for part in (
            json.dumps(described).encode(),
            known.tobytes(),
            values.astype("<f8").tobytes(),
        ):
            digest.update(part)
    return digest.hexdigest()


def settings_of(results: Results, progress: Progress = SILENT) -> list[tuple[str, str]]:
    request = results.request
    table, source = request.table, request.source
    size = f"{count_of(table.n_rows, 'row')}, {count_of(len(table.columns), 'column')}"
    sheet = f", sheet {source.options.sheet}" if source.options.sheet else ""
    rules = (f"{STATISTICS[rule.statistic].title}: {rule.title}" for rule in request.rules.rules)
    excluded = name_cases(sorted(request.exclusions), 40) if request.exclusions else ""
    structure, is_edited = request.structure, source.edited or bool(table.record)
    settings = [
        ("Program", f"{PRODUCT_NAME} {__version__}"),
        ("Data", f"{source.name}{sheet} ({size}{'; edited after import' * is_edited})"),
        ("Data checksum (SHA-256)", data_checksum(table, progress)),
        ("Model", request.model.formula),
        ("Family", structure.kind.title),
        ("Event", results.design.response.event or ""),
        *((title, getattr(structure, role) or "") for role, title in _ROLES.items()),
        ("Standard errors", error_title(results.baseline)),
        ("Focus", "; ".join(request.focus)),
        *((f"Compared with {each.name}", each.model.formula) for each in request.versus),
        ("Case labels", request.label or ""),
        ("Weights", request.weights or ""),
        ("Filter", "; ".join(condition.text for condition in request.row_filter)),
        ("Excluded", excluded),
        *((outcome.title, _options(outcome)) for outcome in results.outcomes),
        ("Rules of thumb", "; ".join(rules)),
        ("Confidence level", level_text(results)),
        ("Seed", str(request.seed)),
    ]
    return [(name, text) for name, text in settings if text]


def _options(outcome: Outcome) -> str:
    used = outcome.fit.options if outcome.fit else outcome.choice.options
    parts = []
    for option in outcome.choice.estimator.options:
        value = used.get(option.key)
        if value is None or (option.key == "bootstrap" and not value):
            continue
        if isinstance(value, bool):
            parts.append(f"{option.title}: {'yes' if value else 'no'}")
        else:
            text = dict(option.choices)[value] if isinstance(value, str) else f"{value:.10g}"
            parts.append(f"{option.title}: {text}")
    return "; ".join(parts)


def how_to_repeat(request: Request) -> tuple[str, str]:
    """An instruction, and the command that it speaks of."""
    instruction = (
        "Save the project under the name below, and run this command in its folder:"
        if needs_project(request)
        else "Run this command, on one line, in the folder of the data file:"
    )
    return instruction, equivalent_command(request)
