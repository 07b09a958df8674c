"""Random tables with known contents, written in the ways that people save them."""

import csv
import io
import math
import random
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

WORDS = ("North", "South", "Zoë", "New York", "São Paulo", "Lee, Kim", 'the "big" one', "a;b")
NAMES = ("age", "Größe", "body mass", "y", "x1", "Price (€)", "score_2", "T", "dose, mg", "Q3")
MISSING = ("", "NA", "n/a", "#N/A", "#DIV/0!", ".", "NULL", "NaN", "-")
TITLES = (
    ["Table 2"],
    ["Results of the survey, spring 2024", ""],
    ["# Exported: 2019-10-05", "# Source: Laboratory"],
    ["Study of growth", "Measured in 1998", "", ""],
)
NOTES = (["Source: own data"], ["", "Note: values are rounded, see text"], ["", "* estimated"])
DATE_FORMS = ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d")


@dataclass
class Saved:
    names: list
    kinds: list
    values: list
    """By column: numbers, days since 1970 or texts, with None where missing."""
    text: str = ""
    encoding: str = "utf-8"
    typos: dict = field(default_factory=dict)
    """The text, by (column, case)."""

    @property
    def content(self):
        return self.text.encode(self.encoding)


def _values(rng, form, rows):
    draw = {
        "whole": lambda row: rng.randint(0, 120),
        "decimal": lambda row: round(rng.gauss(0, 20), 2),
        "share": lambda row: round(rng.random(), 3),
        "large": lambda row: round(rng.lognormvariate(9, 2), rng.choice((0, 0, 2))),
        "id": lambda row: f"{row + 7:04}",
        "word": lambda row: rng.choice(WORDS),
        "date": lambda row: rng.randint(0, 20_000),
    }[form]
    return [draw(row) for row in range(rows)]


def _number_writer(rng, mark, can_have_spaces):
    group = rng.choice(["", ",."[mark == ","], "'"] + ["\u00a0", " "] * can_have_spaces)
    minus = rng.choice("--−")
    pattern = rng.choice(["{}"] * 4 + ["{}%", "${}"] + ["{} €"] * can_have_spaces)

    def write(value):
        text = f"{abs(value):,.3f}".rstrip("0").rstrip(".")
        text = text.translate({ord(","): group, ord("."): mark})
        return minus * (value < 0) + pattern.format(text)

    return write


def _cells(rng, form, values, mark, delimiter):
    if form == "date":
        shape = rng.choice(DATE_FORMS)
        return [(date(1970, 1, 1) + timedelta(days)).strftime(shape) for days in values]
    if form in ("id", "word"):
        return list(values)
    return list(map(_number_writer(rng, mark, delimiter != " "), values))


def saved_table(seed, rows=None):
    rng = random.Random(seed)
    rows = rows or rng.choice((6, 10, 25, 60))
    forms = [rng.choice(("whole", "decimal", "share", "large")) for _ in range(rng.randint(2, 4))]
    forms += rng.sample(("id", "word", "date"), rng.randint(0, 3))
    rng.shuffle(forms)
    delimiter = rng.choice(",,;;\t ")
    mark = rng.choice("." if delimiter == "," else ".,")
    kinds = [{"id": "text", "word": "text", "date": "date"}.get(form, "number") for form in forms]
    saved = Saved(rng.sample(NAMES, len(forms)), kinds, [_values(rng, f, rows) for f in forms])
    cells = [_cells(rng, f, v, mark, delimiter) for f, v in zip(forms, saved.values, strict=True)]

    numeric = [at for at, kind in enumerate(kinds) if kind == "number"]
    for row in rng.sample(range(rows), rng.choice((0, 1, 2))):
        at = rng.choice(numeric)
        saved.values[at][row] = None
        cells[at][row] = rng.choice(MISSING[delimiter == " " :])
        if not saved.typos and rng.random() < 0.3:
            cells[at][row] = saved.typos[at, row + 1] = rng.choice(("1O2", "12..5", "abc", "7x"))

    table = [list(row) for row in zip(*cells, strict=True)]
    if rng.random() < 0.85 or any(case == 1 for _, case in saved.typos):
        table.insert(0, [f"{name} " if rng.random() < 0.1 else name for name in saved.names])
    else:
        saved.names = None
    saved.text = _laid_out(rng, table, delimiter)
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"] + ["cp1252"] * ("−" not in saved.text)
    saved.encoding = rng.choice(encodings)
    return saved


def _laid_out(rng, table, delimiter):
    above = rng.choice(TITLES) if rng.random() < 0.3 else []
    below = rng.choice(NOTES) if rng.random() < 0.3 else []
    if rng.random() < 0.15:
        table.insert(rng.randint(2, len(table) - 2), [])
    if delimiter != " " and rng.random() < 0.5:  # A spreadsheet pads every row to one length.
        table = [[line] for line in above] + table + [[line] for line in below]
        left, width = rng.choice((0, 0, 1)), max(map(len, table)) + rng.choice((0, 0, 2))
        table = [[""] * left + row + [""] * (width - len(row)) for row in table]
        above = below = []
    if delimiter in ",;" and rng.random() < 0.1:
        above = [f"sep={delimiter}", *above]
    out = io.StringIO()
    quoting = rng.choice((csv.QUOTE_MINIMAL,) * 4 + (csv.QUOTE_ALL,))
    csv.writer(out, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(table)
    end = rng.choice(("\n", "\r\n", "\r"))
    return end.join([*above, *out.getvalue().splitlines(), *below]) + end * rng.choice((0, 1, 3))


def contents(column):
    """A column's cells as numbers or texts, with None where one is missing."""
    as_text = column.kind == "text"
    return [
        None if gone or math.isnan(value) else column.levels[int(value)] if as_text else value
        for value, gone in zip(column.values.tolist(), column.missing, strict=True)
    ]


def assert_same_table(one, other):
    """Bit for bit, with all that is known of each column."""
    np.testing.assert_array_equal(one.cases, other.cases)
    assert (one.next_case, one.names) == (other.next_case, other.names)
    for first, second in zip(one.columns, other.columns, strict=True):
        assert first.values.tobytes() == second.values.tobytes()
        for name in first.__dataclass_fields__.keys() - {"values"}:
            assert getattr(first, name) == getattr(second, name), name


def cells(imported):
    return {column.name: contents(column) for column in imported.table.columns}


def said(imported):
    return " ".join(notice.text for notice in imported.notices)


def questions(imported):
    return [(each.option, each.column) for each in imported.notices if each.needs_answer]
