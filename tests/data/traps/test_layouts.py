"""Headers, merged cells and other programs' layouts, and their harmless neighbours."""

import struct
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from blgui.data.readers import read_file
from blgui.errors import InputError
from tests.saved_tables import cells, contents
from tests.trap_cases import doubts, kinds, remedied


@pytest.mark.parametrize("compress", [False, True])
def test_weight_by_behind_a_long_string(tmp_path, compress):
    path = tmp_path / "a.sav"
    frame = pd.DataFrame({"name": ["x" * 20] * 2, "y": [1.0, 2], "the_weights": [2.0, 3]})
    labels = ["Names", "Odd", "W"]
    pyreadstat.write_sav(frame, path, "", labels, compress, missing_ranges={"y": [9.0]})
    assert not kinds(read_file(path).table)
    content = bytearray(path.read_bytes())
    content[76:80] = struct.pack("<i", 5)  # The string takes three places of eight bytes.
    path.write_bytes(content)
    assert remedied(read_file(path).table).weights == "the_weights"


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("cut", [0, 3, 80, 400])
def test_a_transport_file_that_is_cut_off(tmp_path, version, cut):
    path, frame = (
        tmp_path / "a.xpt",
        pd.DataFrame(np.arange(1.5, 151).reshape(50, 3), columns=[*"abc"]),
    )
    pyreadstat.write_xport(frame, path, file_format_version=version)
    path.write_bytes(path.read_bytes()[: -cut or None])
    assert kinds(read_file(path).table) == ["cut-off"] * bool(cut)


BODY = "a,1.5,2,3.5,4\nb,2.5,3,4.5,6\nc,5.5,7,1.5,2\n"
JOINED = ["ID", "Pre W", "Pre P", "Post W", "Post P"]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (",Pre,,Post,\nID,W,P,W,P\n", JOINED),
        ("ID,Pre,Pre,Post,Post\n,W,P,W,P\n", JOINED),
        ("A trial,,,,\nID,Pre,,Post,\n,W,P,W,P\n,kg,bpm,kg,bpm\n", JOINED),
        (",2019,,2020,\nID,W,P,W,P\n", ["ID", "2019 W", "2019 P", "2020 W", "2020 P"]),
        ("ID,W,,P,\n,2019,2020,2019,2020\n", ["ID", "W 2019", "W 2020", "P 2019", "P 2020"]),
        (",W,,P,\nID,1,2,1,2\n", ["ID", "W 1", "W 2", "P 1", "P 2"]),
        (
            "ID,Age,Rate it,,Score\n,Response,A,B,Response\n",
            ["ID", "Age", "Rate it A", "Rate it B", "Score"],
        ),
        (",Body,,Blood,\nID,W,H,Hb,Fe\n", ["ID", "W", "H", "Hb", "Fe"]),
        ("A trial,,,,\nID,W,P,W,P\n", ["ID", "W", "P", "W_2", "P_2"]),
        (",A,B,C,D\n,kg,cm,g,l\n", ["V1", "A", "B", "C", "D"]),
        ("ID,A,B,C,D\n,kg/m2,24h,%,mL/min/1.73m2\n", ["ID", "A", "B", "C", "D"]),
        ("ID,A,B,C,D\n,,10^3/µL,,\n", ["ID", "A", "B", "C", "D"]),
        ("ID,Body,,Blood,\n,W,H,Hb,Fe\n", ["ID", "Body W", "Body H", "Blood Hb", "Blood Fe"]),
        (",Pre,,,Post\n,L,,R,L\nID,W,P,W,W\n", ["ID", "Pre L W", "Pre L P", "Pre R W", "Post L W"]),
        (",Pre,Pre,Post,Post\n,W,P,W,P\nID,,,,\n", JOINED),
        ("ID,A,B,C,D\n,10*3/uL,1/min,1000 USD,0-10\n", ["ID", "A", "B", "C", "D"]),
        ("ID,A,B,C,D\n,10⁶/µL,mg/dL,x10E9/L,100 g\n", ["ID", "A", "B", "C", "D"]),
        (
            "ID,Jan 2023,Feb 2023,2023-03,2023-04\n",
            ["ID", "Jan 2023", "Feb 2023", "2023-03", "2023-04"],
        ),
        (
            "ResponseId,Q1,Q1,StartDate,Q3\nResponse ID,1. Age,2,Start Date,3)\n",
            ["ResponseId", "Q1", "Q1_2", "StartDate", "Q3"],
        ),
    ],
)
def test_headers_of_several_rows(read, header, names):
    imported = read(header + BODY)
    assert (list(imported.table.names), cells(imported)[names[1]]) == (names, [1.5, 2.5, 5.5])
    assert read(header + BODY, **vars(imported.detected)).table.names == imported.table.names


def test_merged_cells_say_where_a_group_ends_and_which_rows_a_label_is_for(sheet):
    rows = [["", "Pre", "", "Post", "", "", ""], ["Arm", "W", "P", "W", "P", "T", "Age"]]
    rows += [[arm, *np.arange(6.0) * n] for n, arm in enumerate(["A", "", "B", "", ""], 2)]
    imported = sheet(rows, ["D3:E3", "F3:H3", "C5:C6", "C7:C8"], at=(2, 2))
    assert imported.table.names == ("Arm", *JOINED[1:], "Post T", "Age")
    assert cells(imported)["Arm"] == ["A", "A", "B", "B", None]


def test_labels_of_merged_cells_in_a_text_file_can_be_filled_down(column):
    table = remedied(column(["a", "", "", "b", ""]).table).table
    assert contents(table.column("x")) == [*"aaabb"]


def test_an_opendocument_sheet_with_merged_cells_and_stale_formulas(tmp_path):
    def cell(value, more=""):
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        text = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="{kind}" {more}>{text}</table:table-cell>'

    rows = [
        cell("g") + cell("x"),
        cell("a", 'table:number-rows-spanned="2"') + cell(1),
        "<table:covered-table-cell/>" + cell(0, 'table:formula="of:=1+1"'),
    ]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<a><table:table table:name="S">{body}</table:table></a>')
    imported = read_file(tmp_path / "a.ods")
    assert cells(imported)["g"] == ["a", "a"]
    assert [(each.column, each.doubt.cases) for each in doubts(imported.table)] == [("x", (2,))]


def test_stale_formulas_are_traced_to_their_cases_past_titles_and_gaps(sheet):
    rows = [["Title"], [], ["x", "y"], [1, 0], [], [2, "=1+2"], [3, 5], [4, "=2*2"]]
    (found,) = doubts(sheet(rows, at=(1, 3)).table)
    assert (found.column, found.doubt.cases) == ("y", (2, 4))


def test_an_older_eurostat_file_with_a_flag_on_every_value(read):
    text = "unit,geo\\time\t2021M02 \t2021M01 \nPC,AT\t1.5 ep\t: c\nPC,BE\t2000 b\t-3 p\n"
    assert cells(read(text)) == {
        "unit": ["PC", "PC"],
        "geo": ["AT", "BE"],
        "2021M02": [1.5, 2000],
        "2021M01": [None, -3],
    }


def test_a_eurostat_sheet_with_codes_and_no_flags(sheet):
    rows = [["Dataset:", "x"], [], ["TIME", "TIME", "2022-Q1"], ["GEO (Codes)", "GEO (Labels)"]]
    rows += [["AT", "Austria", 1.5], ["BE", "Belgium", ":"], [], ["Special value"], [":", "n/a"]]
    assert cells(sheet(rows)) == {
        "GEO (Codes)": ["AT", "BE"],
        "GEO (Labels)": ["Austria", "Belgium"],
        "2022-Q1": [1.5, None],
    }


@pytest.mark.parametrize("separator", [" ", "\t", ","])
def test_row_names_of_r_in_any_order(read, separator):
    text = '"x" "y"\n"7" 1.5 2\n"2" 2.5 4\n"7.1" 1.5 2\n"30" 4 1\n'.replace(" ", separator)
    assert cells(read(text))["y"] == [2, 4, 2, 1]


def test_a_jasp_file_is_named(tmp_path):
    (tmp_path / "a.jasp").write_bytes(b"PK\x03\x04")
    with pytest.raises(InputError, match=r"a JASP file.*Export Data"):
        read_file(tmp_path / "a.jasp")


def test_groups_with_no_first_column(read):
    assert read("Pre,,Post,\nW,P,W,P\n1,2,3,4\n2,3,5,7\n").table.names == tuple(JOINED[1:])


def test_a_surveymonkey_question_with_one_more_item_than_the_last(read):
    text = "Respondent ID,Collector ID,Now,,Then,,\n,,A,B,A,B,C\n1,2,3,4,5,1,2\n2,2,1,4,2,1,3\n"
    assert read(text).table.names[2:] == ("Now A", "Now B", "Then A", "Then B", "Then C")


def test_flags_below_plain_years(read):
    imported = read("geo,2019,2020\nAT,1.5 e,2\nBE,: c,3.5 bp\nCY,4,5\n")
    assert cells(imported) == {
        "geo": ["AT", "BE", "CY"],
        "2019": [1.5, None, 4],
        "2020": [2, 3.5, 5],
    }


def test_a_number_only_in_the_first_row_of_each_run(column):
    table = column(["5", "", "", "10", "", "", "20", ""]).table
    assert contents(remedied(table).table.column("x")) == [5, 5, 5, 10, 10, 10, 20, 20]
    assert not kinds(column(["5", "NA", "NA", "10", "NA", "NA", "20", "NA"]).table)


@pytest.mark.parametrize("stub", ["GEO (Beschriftungen)", "GEO (Libellés)"])
def test_a_eurostat_sheet_in_another_language(sheet, stub):
    rows = [["Dataset:", "x"], [], ["TIME", "2022"], [stub], ["AT", 1.5], ["BE", ":"], []]
    assert cells(sheet([*rows, [":", "n/a"]])) == {stub: ["AT", "BE"], "2022": [1.5, None]}


def test_survey_exports_without_their_first_columns(read):
    body = "30,1,2\n41,3,4\n52,5,1\n"
    qualtrics = read("Q1,Q2,Q2\n1) Age?,2. Rate - 1,2. Rate - 2\n" + body)
    assert cells(qualtrics) == {"Q1": [30, 41, 52], "Q2": [1, 3, 5], "Q2_2": [2, 4, 1]}
    monkey = read("Age,Rate,\nOpen-Ended Response,Food,Staff\n" + body)
    assert cells(monkey) == {"Age": [30, 41, 52], "Rate Food": [1, 3, 5], "Rate Staff": [2, 4, 1]}
    assert cells(read("Q1,Q2\nAgree,Yes\nDisagree,No\n"))["Q1"] == ["Agree", "Disagree"]
