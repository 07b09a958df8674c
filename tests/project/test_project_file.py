import errno
import json
import os
import random
import zipfile
from dataclasses import MISSING, fields, replace
from pathlib import Path

import numpy as np
import pytest

from blgui.analysis.request.request import Request
from blgui.analysis.run.run import run_analysis
from blgui.data.edits import delete_rows, empty_table
from blgui.data.readers import read_text
from blgui.data.table import Table, text_column
from blgui.errors import Cancelled, InputError
from blgui.progress import Progress
from blgui.project import project_file
from blgui.project.project_file import load_project, save_project
from tests.project.rich_request import (
    LAYOUT,
    assert_same_request,
    request_of_format_2,
    rich_request,
)
from tests.saved_tables import saved_table

FORMAT_1 = Path(__file__).with_name("format-1.blproj")


@pytest.fixture
def path(tmp_path):
    save_project(tmp_path / "work.blproj", rich_request(), LAYOUT)
    return tmp_path / "work.blproj"


def test_a_file_of_format_1_opens_for_ever():
    """Never write this file again: users have others like it."""
    project = load_project(FORMAT_1)
    assert_same_request(project.request, rich_request())
    assert project.layout == LAYOUT

    table = project.request.table
    y, mass, dose, site, _, w, *_ = (column.values for column in table.columns)
    used = ~np.isin(table.cases, [6, 7, 8, 12, 20, 31, 32])
    x = np.log(mass[used]) - np.log(mass[used]).mean()
    X = np.column_stack([x, x**2, *(dose[used] == d for d in (2, 0, 1)), x * (site[used] == 0)])
    root = np.sqrt(w[used])
    expected = np.linalg.lstsq(X * root[:, None], np.sqrt(y[used]) * root)[0]
    results = run_analysis(replace(project.request, studies=frozenset(), estimators=()))
    np.testing.assert_allclose(results.baseline.coefficients, expected, rtol=1e-10)


def test_a_file_of_format_2_opens_for_ever():
    """Never write this file again either."""
    project = load_project(FORMAT_1.with_name("format-2.blproj"))
    assert_same_request(project.request, request_of_format_2())
    assert project.layout == LAYOUT


def test_every_field_of_a_request_is_saved(path):
    request = request_of_format_2()
    save_project(path, request, LAYOUT)
    assert_same_request(load_project(path).request, request)
    # A new field fails here until the rich request, and so the file, has it.
    for records in (
        [request],
        [request.structure],
        [request.table],
        [request.source],
        [request.source.options],
        request.table.columns,
    ):
        for field in fields(records[0]):
            default = field.default if field.default_factory is MISSING else field.default_factory()
            values = [getattr(record, field.name) for record in records]
            assert default is MISSING or any(value != default for value in values), field.name


def test_random_requests_come_back_bit_for_bit(tmp_path):
    rng, path = random.Random(1), tmp_path / "a.blproj"

    def text():
        return "".join(rng.choices('a é"\\\n\0\u2028\ud800😀', k=rng.randint(1, 6)))

    for seed in range(30):
        table = read_text(saved_table(seed).text).table
        bits = np.frombuffer(rng.randbytes(8 * table.n_rows))
        extra = (
            replace(empty_table(1).columns[0], values=bits, label=text()),
            text_column(text(), [text() for _ in table.cases]),
        )
        table = Table.of([*table.columns, *extra])
        table = delete_rows(table, np.array([rng.random() < 0.2 for _ in table.cases]))
        request = replace(
            rich_request(),
            table=table,
            exclusions={case: text() for case in table.cases.tolist() if rng.random() < 0.3},
            seed=rng.randrange(2**31),
            level=rng.uniform(0.5, 1),
        )
        save_project(path, request, {text(): seed}, compress=seed % 2 == 0)
        assert_same_request(load_project(path).request, request)


@pytest.mark.parametrize("rows", [0, 140_000])
def test_an_unfinished_project_of_any_length(tmp_path, rows):
    names = text_column("name", map(str, range(rows)))
    request = Request(Table.of([*empty_table(rows, 1).columns, names]))
    save_project(tmp_path / "a.blproj", request)
    assert_same_request(load_project(tmp_path / "a.blproj").request, request)


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()}
    description = json.loads(contents["project.json"])
    change(description)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in {**contents, "project.json": json.dumps(description)}.items():
            archive.writestr(name, data)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(format=3, version="3.0", table=None), r"newer version.*\(3.0;"),
        (lambda d: d["estimators"][0].update(key="tau"), "newer one may open it.*“tau”"),
        (lambda d: d.update(offset="w"), "newer one may open it.*“offset”"),
        (lambda d: d["model"].update(link="probit"), "newer one may open it.*“link”"),
        (lambda d: d["model"]["response"].update(lag=1), "newer one may open it.*“lag”"),
        (lambda d: d["structure"].update(strata="site"), "newer one may open it.*“strata”"),
        (lambda d: d["structure"].update(family="gamma"), "newer one may open it.*“gamma”"),
        (lambda d: d["table"].update(rows=10**9), "5,000,000 rows"),
        (lambda d: d["table"].update(rows=29), "damaged"),
        (lambda d: d["table"].update(next_case=10**15), "damaged"),
        (lambda d: d["table"]["columns"][0].update(kind="text"), "damaged"),
        (lambda d: d["table"]["columns"][6].update(kind="date"), "damaged"),
        (lambda d: d.update(format=0), "damaged"),
        (lambda d: d.clear(), "not a Bounded Leverage project"),
    ],
)
def test_files_that_cannot_be_opened_say_why(path, change, message):
    rewrite(path, change)
    with pytest.raises(InputError, match=f"work.blproj.*{message}"):
        load_project(path)


def test_a_migration_brings_an_older_format_up_to_date(path, monkeypatch):
    monkeypatch.setattr(project_file, "FORMAT", 3)
    monkeypatch.setattr(project_file, "MIGRATIONS", {2: lambda old: {**old, "seed": 7}})
    assert load_project(path).request.seed == 7


def test_a_file_that_unpacks_to_a_huge_size_is_refused_unread(path):
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("padding", " ")
        archive.getinfo("project.json").file_size = 2**33
    with pytest.raises(InputError, match="unpack to 8,192 MB"):
        load_project(path)


def test_a_damaged_file_is_refused_or_else_unharmed(path):
    content, rng, refused = path.read_bytes(), random.Random(2), 0
    for trial in range(300):
        at = rng.randrange(len(content))
        rest = b"" if trial % 10 == 0 else bytes([content[at] ^ 1 << trial % 8]) + content[at + 1 :]
        path.write_bytes(content[:at] + rest)
        try:
            assert_same_request(load_project(path).request, rich_request())
        except InputError:
            refused += 1
    assert refused > 200


def test_a_value_of_the_wrong_type_never_crashes(path):
    content, rng, refused = path.read_bytes(), random.Random(3), 0

    def spoil(record):
        key = rng.choice(list(record) if isinstance(record, dict) else range(len(record)))
        if isinstance(record[key], dict | list) and record[key] and rng.random() < 0.8:
            return spoil(record[key])
        record[key] = rng.choice([None, "x", -1, 10**400, 0.5, True, [], [[1]], {}])
        return None

    for _ in range(200):
        path.write_bytes(content)
        rewrite(path, spoil)
        try:
            load_project(path)
        except InputError:
            refused += 1
    assert refused > 120


def assert_untouched(path):
    assert_same_request(load_project(path).request, rich_request())
    assert list(path.parent.iterdir()) == [path]


def test_a_full_disk_leaves_the_old_file_whole(path):
    resource = pytest.importorskip("resource", reason="a limit on file size stands in for the disk")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(InputError, match=r"disk is full.*is unchanged"):
            save_project(path, Request(empty_table(10_000)), compress=False)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert_untouched(path)


@pytest.mark.parametrize("code", [errno.EROFS, errno.EACCES])
def test_a_read_only_folder_leaves_the_old_file_whole(path, monkeypatch, code):
    def refuse(*_, **__):  # Permissions would not stop an administrator, or anyone on Windows.
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(Path, "touch", refuse)
    with pytest.raises(InputError, match=r"read-only.*is unchanged"):
        save_project(path, Request(empty_table()))
    assert_untouched(path)


def test_a_save_waits_for_a_virus_scanner_to_let_go(path, monkeypatch):
    refusals, replace = [PermissionError()], Path.replace

    def held(scratch, target):
        if refusals:
            raise refusals.pop()
        replace(scratch, target)

    monkeypatch.setattr(Path, "replace", held)
    save_project(path, Request(empty_table(3)))
    assert load_project(path).request.table.n_rows == 3


def test_a_cancelled_save_leaves_the_old_file_whole(path):
    seen = []
    progress = Progress(lambda fraction, _: seen.append(fraction), lambda: len(seen) > 2)
    with pytest.raises(Cancelled):
        save_project(path, Request(empty_table()), {}, progress)
    assert_untouched(path)


def test_what_a_crash_left_long_ago_is_cleared_by_the_next_save(path):
    stale = path.with_name(".blgui-0123456789ab.part")
    stale.touch()
    os.utime(stale, (0, 0))
    save_project(path, rich_request())
    assert_untouched(path)
