"""The files in exports/, through the public interface, against their known right fits."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest

from blgui.analysis.request.request import Request
from blgui.analysis.run.run import run_analysis
from blgui.data.formula import parse_formula
from blgui.data.open_doubts import open_doubts
from blgui.data.readers import ImportOptions, read_file
from blgui.errors import InputError
from blgui.project.doubt_edits import settle_doubt
from tests.saved_tables import cells, said

FOLDER = Path(__file__).with_name("exports")
EXPECTED = {e["file"]: e for e in json.loads((FOLDER / "expected.json").read_text("utf-8"))}
NEED_THE_REMEDY = {
    "labelled_codes_a.dta": "missing-code",
    "code_999_a.sav": "missing-code",
    "spss_weight_on_a.sav": "weight-by",
    "level_punctuation_a.csv": "similar-levels",
}
RIGHT_BUT_IN_DOUBT = {
    "half_converted_dates_a.xlsx": "date-order",
    "percent_mixed_a.xlsx": "mixed-units",
    "nominal_partly_labelled_a.sav": "missing-code",
}
NO_FIT = ("stale_formulas_a.xlsx", "lod_many_a.csv", "foreign_project_a.omv")


def opened(name):
    table = read_file(
        FOLDER / name, ImportOptions(as_number=tuple(EXPECTED[name]["options"][1:]))
    ).table
    request = Request(
        table, model=parse_formula(EXPECTED[name]["model"], table.names), estimators=()
    )
    return request, open_doubts(table, request.columns)


@pytest.mark.parametrize("name", [name for name in EXPECTED if name not in NO_FIT])
def test_each_export_gives_the_right_fit_at_once_or_after_one_button(name):
    request, doubts = opened(name)
    kind = NEED_THE_REMEDY.get(name) or RIGHT_BUT_IN_DOUBT.get(name)
    assert [each.doubt.kind for each in doubts] == [kind] * bool(kind)
    if name in NEED_THE_REMEDY:
        request = settle_doubt(request, doubts[0], doubts[0].doubt.remedies[0])
    results = run_analysis(request)
    assert len(results.cases) == EXPECTED[name]["cases"]
    np.testing.assert_allclose(results.baseline.coefficients, EXPECTED[name]["coefficients"], 1e-8)


def test_formulas_that_were_never_calculated_are_found_and_can_be_emptied():
    request, (found,) = opened("stale_formulas_a.xlsx")
    assert (found.column, found.doubt.cases) == ("total", tuple(range(23, 31)))
    table = settle_doubt(request, found, found.doubt.remedies[0]).table
    assert table.column("total").missing.tolist() == [False] * 22 + [True] * 8


def test_values_below_a_limit_are_refused_until_they_are_treated():
    request, (found,) = opened("lod_many_a.csv")
    with pytest.raises(InputError, match=r"<0\.2"):
        run_analysis(request)
    columns = [settle_doubt(request, found, r).table.column("lead") for r in found.doubt.remedies]
    assert [column.values[1] for column in columns[:2]] == [0.1, 0.2]
    assert [(int(c.missing.sum()), c.typos) for c in columns] == [(0, []), (0, []), (14, [])]


def test_a_jamovi_file_is_named_whatever_its_suffix(tmp_path):
    (tmp_path / "data.zip").write_bytes((FOLDER / "foreign_project_a.omv").read_bytes())
    for path in (FOLDER / "foreign_project_a.omv", tmp_path / "data.zip"):
        with pytest.raises(InputError, match=r"a jamovi file.*choose Export"):
            read_file(path)


def test_a_code_can_be_missing_in_one_column_alone():
    options = ImportOptions(missing=("trust=77", "trust=88", "trust=4.2"))
    table = read_file(FOLDER / "labelled_codes_a.dta", options).table
    assert [(int(c.missing.sum()), c.doubts) for c in table.columns] == [(0, ()), (5, ())]


@pytest.mark.parametrize(("name", "sheet"), [("trial.rds", None), ("workspace.RData", "trial")])
def test_a_data_frame_of_r(name, sheet):
    imported = read_file(FOLDER / name, ImportOptions(sheet=sheet))
    assert cells(imported) == {
        "row": ["a", "b", "c", "d"],
        "y": [1.5, None, 3.25, -4],
        "n": [1, None, 3, 4],
        "id": [1, 2, 3, 4],
        "done": ["TRUE", "FALSE", None, "TRUE"],
        "arm": ["drug", "placebo", None, "drug"],
        "town": ["Zürich", None, "Århus", "NA"],
        "day": [19753, 19754, None, 19756],
        "at": pytest.approx([19753 + hour / 24 for hour in (12, 13, 14, 15)], rel=1e-15),
        "wait": [5, 10, 15, 90],
        "z": [-1.5, -0.5, 0.5, 1.5],
        "trust": [1, 2, 8, None],
    }
    arm, trust = map(imported.table.column, ("arm", "trust"))
    assert (arm.reference, trust.label, trust.categorical) == ("placebo", "Trust in others", True)
    assert [doubt.evidence for doubt in trust.doubts] == [("8",)]
    assert "Left out “nested”" in said(imported)
    assert "numbers of minutes" in said(imported)


def test_only_the_data_frames_of_a_workspace_are_offered(tmp_path):
    imported = read_file(FOLDER / "workspace.RData")
    assert (imported.sheets, cells(imported)["effect"]) == (("doses", "trial"), [3, 5, 10])
    with pytest.raises(InputError, match="no data frame"):
        read_file(FOLDER / "model.rds")
    whole = gzip.decompress((FOLDER / "trial.rds").read_bytes())
    for size in range(30, len(whole), 97):
        (tmp_path / "cut.rds").write_bytes(whole[:size])
        with pytest.raises(InputError, match="damaged"):
            read_file(tmp_path / "cut.rds")
