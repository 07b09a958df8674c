"""The cases behind an R script, as a CSV file, and the lines that read them."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np

from blgui.analysis.results.results import Results
from blgui.arrays import Floats
from blgui.data.encoding import Level, numbers_of, sorted_levels
from blgui.data.row_filter import passing_rows
from blgui.progress import Progress
from blgui.report.plain_text import inert
from blgui.report.r.language import level_texts, literal, safe_names, vector

_HEADER = "case,excluded,"
_BLOCK = 20_000


@dataclass(frozen=True, eq=False)
class DataColumn:
    title: str
    values: Floats
    texts: Mapping[float, str] | None = None
    """Of a factor, by stored value, with the reference first."""


class DataFile:
    """The model's columns in the rows that pass the filter, the excluded cases included."""

    def __init__(self, results: Results):
        request, design = results.request, results.design
        table, structure, encoding = request.table, request.structure, design.encoding
        rows = passing_rows(table, request.row_filter)
        self.cases, self._used = table.cases[rows], design.used[rows]
        self._excluded = table.mask_of(request.exclusions)[rows]
        self.columns: dict[str, DataColumn] = {}

        def add(title: str, name: str, first: tuple[Level, ...] | None = None) -> None:
            values, texts = numbers_of(table, rows, name), None
            if first is not None:
                rest = sorted_levels(table.column(name), values)
                known = {level.value for level in first}
                texts = level_texts([*first, *(v for v in rest if v.value not in known)])
            self.columns.setdefault(title, DataColumn(title, values, texts))

        response = design.response
        for name in response.variable.columns:
            add(name, name, response.outcomes)
        for variable in request.model.variables:
            if variable in encoding.levels:
                add(variable.title, variable.column, encoding.levels[variable])
            for name in () if variable in encoding.levels else variable.columns:
                add(name, name)
        for name in filter(
            None, (request.weights, structure.trials, structure.exposure, structure.time)
        ):
            add(name, name)
        for name in filter(None, (structure.cluster, structure.absorb)):
            add(name, name, ())
        self.names = safe_names(self.columns)
        self._leverage_weights: Floats | None = None

    def add_leverage_weights(self, weights: Floats) -> None:
        self._leverage_weights = np.ones(len(self.cases))
        self._leverage_weights[self._used] = weights

    def reading(self, file_name: str) -> list[str]:
        names = ["case", "excluded", *self.names.values()]
        kinds = ["character" if each.texts else "numeric" for each in self.columns.values()]
        if self._leverage_weights is not None:
            names, kinds = [*names, "leverage_weight"], [*kinds, "numeric"]
        lines = [
            f'cases <- read.csv({literal(file_name)}, na.strings = "", encoding = "UTF-8",',
            f"  check.names = FALSE, colClasses = {vector(['integer', 'logical', *kinds])})",
            f"names(cases) <- {vector(names)}",
        ]
        for title, column in self.columns.items():
            if column.texts:
                name = f"cases${self.names[title]}"
                lines.append(f"{name} <- factor({name}, {vector(column.texts.values())})")
        return lines

    def write(self, path: Path, progress: Progress) -> None:
        columns = list(self.columns.values())
        if self._leverage_weights is not None:
            columns.append(DataColumn("leverage_weight", self._leverage_weights))
        with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
            writer = csv.writer(file)
            titles = ("".join(c if c.isprintable() else " " for c in e.title) for e in columns)
            writer.writerow(["case", "excluded", *map(inert, titles)])
            for start in range(0, len(self.cases), _BLOCK):
                progress.report(start / len(self.cases))
                block = slice(start, start + _BLOCK)
                excluded = np.where(self._excluded[block], "TRUE", "FALSE").tolist()
                cells = (_cells(each, block) for each in columns)
                writer.writerows(zip(self.cases[block].tolist(), excluded, *cells, strict=True))


def _cells(column: DataColumn, block: slice) -> list[str]:
    values = column.values[block].tolist()
    if column.texts:
        return [column.texts.get(value, "") for value in values]
    return [repr(value).removesuffix(".0") if np.isfinite(value) else "" for value in values]


def data_path(script: Path, source_name: str) -> Path:
    """Beside the script. It replaces only the data of an earlier script, and never the source."""
    for number in count(1):
        path = script.with_name(f"{script.stem}-data{f'-{number}' * (number > 1)}.csv")
        if path.name.casefold() != source_name.casefold() and _is_free(path):
            break
    return path


def _is_free(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(_HEADER)) == _HEADER.encode()
    except FileNotFoundError:
        return True
    except OSError:
        return not path.exists()
