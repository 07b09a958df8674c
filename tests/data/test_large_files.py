"""A large file takes a faster way, which must never give another answer."""

import random

import numpy as np
import pytest

from blgui.data.readers import delimited
from blgui.errors import Cancelled
from blgui.progress import Progress
from tests.saved_tables import cells, questions, said, saved_table


@pytest.fixture
def in_bulk(monkeypatch):
    """Sends a small file the way of a large one, in many blocks."""

    def switch():
        for name, value in (("BULK_FROM", 0), ("FIRST_BLOCK", 500), ("BLOCK", 3000)):
            monkeypatch.setattr(delimited, name, value)

    return switch


def test_the_fast_way_agrees_with_the_careful_way(read, in_bulk):
    files = [saved_table(seed, rows=600).content for seed in range(10)]
    careful = list(map(read, files))
    in_bulk()
    for content, expected in zip(files, careful, strict=True):
        imported = read(content)
        assert [c.unreadable for c in imported.table.columns] == [
            c.unreadable for c in expected.table.columns
        ]
        assert cells(imported) == cells(expected)
        assert questions(imported) == questions(expected)


LATE_LINES = [
    "1O,2.5,a",
    "007,2.5,a",
    '3,"2,5",a',
    '3,2.5,"two\nlines"',
    "3,2.5",
    "",
    ",,",
    "3,inf,NA",
    "3,#DIV/0!,a",
    "TRUE,1e400,a",
    "12345678901234567890,0.1000000000000000055511151231257827,a",
    " 3 , 2.5 , a ",
    "3,−2.5,é",
    "0x10,1d3,a",
]


def test_an_oddity_deep_in_a_large_file_is_treated_as_in_a_small_one(read, in_bulk):
    rng = random.Random(1)
    lines = [f"{rng.randint(1, 99)},{rng.gauss(0, 1)!r},{rng.choice('ab')}" for _ in range(800)]
    files = [
        "\n".join(["n,x,g", *lines[:at], odd, *lines[at:]])
        for odd in LATE_LINES
        for at in [rng.randint(400, 700)]
    ]
    careful = list(map(read, files))
    in_bulk()
    for content, expected in zip(files, careful, strict=True):
        imported = read(content)
        assert cells(imported) == cells(expected)
        assert said(imported) == said(expected)


def test_a_cell_that_spans_blocks_loses_no_rows(read, in_bulk):
    in_bulk()
    remark = "line\n" * 2000 + "end"
    rows = [f"{n},short" if n != 1500 else f'{n},"{remark}"' for n in range(1, 4001)]
    found = cells(read("n,remark\n" + "\n".join(rows)))
    assert found["n"] == list(range(1, 4001))
    assert found["remark"][1499] == remark


def test_identifiers_that_start_late_in_a_large_file_stay_text(read, in_bulk):
    in_bulk()
    ids = [f"{n:04}" for n in range(2500, 0, -1)]
    found = cells(read(",id,y\n" + "\n".join(f",{each},1.5" for each in ids)))
    assert found == {"id": ids, "y": [1.5] * 2500}


def test_a_column_kept_as_text_keeps_its_spelling_throughout(read, in_bulk):
    in_bulk()
    assert cells(read("x,y\n" + "1.10,1\n" * 2000, as_text=("x",)))["x"] == ["1.10"] * 2000


def test_every_digit_of_a_large_file_counts(read, in_bulk):
    in_bulk()
    rng = np.random.default_rng(2)
    values = (rng.normal(size=2000) * 10.0 ** rng.integers(-20, 20, 2000)).tolist()
    assert cells(read("x,y\n" + "\n".join(f"{v!r},1" for v in values)))["x"] == values


def test_progress_rises_and_cancel_stops(read, in_bulk):
    in_bulk()
    text, seen = "x,y\n" + "1.5,2\n" * 5000, []
    read(text, Progress(lambda fraction, _: seen.append(round(fraction, 9))))
    assert seen == sorted(seen) and len(set(seen)) > 5 and seen[-1] == 1
    seen.clear()
    with pytest.raises(Cancelled):
        read(text, Progress(lambda f, _: seen.append(f), lambda: max(seen, default=0) > 0.5))
    assert max(seen) < 0.9
