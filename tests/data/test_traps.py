"""Other forms of the traits in exports/, and their harmless neighbours."""

import struct
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

from blgui.analysis.request.request import Request
from blgui.data.open_doubts import open_doubts
from blgui.data.readers import ImportOptions, parse_date, parse_number, read_file, table_from_frame
from blgui.errors import InputError
from blgui.project.doubt_edits import settle_doubt
from tests.saved_tables import cells, contents, said


def days(*parts):
    return (datetime(*parts) - datetime(1970, 1, 1)) / timedelta(1)


def doubts(table):
    return open_doubts(table, table.names)


def kinds(table):
    return [each.doubt.kind for each in doubts(table)]


def remedied(table):
    found = doubts(table)[0]
    return settle_doubt(Request(table), found, found.doubt.remedies[0])


@pytest.fixture
def column(read):
    """Texts as the column x of a file."""
    return lambda texts, **options: read(
        "i\tx\n" + "".join(f"{i}\t{text}\n" for i, text in enumerate(texts)), **options
    )


@pytest.fixture
def sheet(tmp_path):
    def sheet(rows, merged=(), at=(0, 0), **options):
        with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
            page = book.add_worksheet()
            shown = {date: "yyyy-mm-dd", time: "h:mm", timedelta: "h:mm"}
            for area in merged:
                page.merge_range(area, "")
            for r, row in enumerate(rows, at[0]):
                for c, value in enumerate(row, at[1]):
                    style = book.add_format({"num_format": shown.get(type(value), "General")})
                    page.write(r, c, value, style)
        return read_file(tmp_path / "a.xlsx", ImportOptions(**options))

    return sheet


@pytest.fixture
def sav(tmp_path):
    def sav(values, labels=None, measure="scale", **options):
        path, frame = tmp_path / "a.sav", pd.DataFrame({"x": np.array(values, dtype=float)})
        pyreadstat.write_sav(
            frame, path, variable_value_labels={"x": labels or {}}, variable_measure={"x": measure}
        )
        return read_file(path, ImportOptions(**options)).table

    return sav


@pytest.mark.parametrize(
    "text",
    [
        *("5. März 2022", "5 mars 2022", "5 de marzo de 2022", "5 de março de 2022", "05-mrt-22"),
        *(
            "5 marzo 2022",
            "5 marca 2022 r.",
            "5. března 2022",
            "5. maaliskuuta 2022",
            "5 Mart 2022",
        ),
        *("2022. március 5.", "5 марта 2022 г.", "5 Μαρτίου 2022", "Samstag, 5. Mrz 2022"),
        *("samedi 5 mars 2022", "Saturday, March 5, 2022", "2022年3月5日", "5 MAART 2022"),
        *("2022/03/05 1:00:00 a.m. GMT+1", "2022/03/04 7:00:00 PM EST", "2022-03-05 01:00 CET"),
        *("2022-03-05 05:30 UTC+05:30", "2022/03/04 4:00:00 p. m. GMT-8", "2022-03-05T01:00+01"),
        *("Sat, 05 Mar 2022 02:00:00 +0200", "Sat Mar 5 01:00:00 CET 2022"),
        *("Sat Mar 05 2022 01:00:00 GMT+0100 (Central European Standard Time)",),
        *("2022-03-05 01:00:00 Europe/Paris", "2022-03-05T01:00:00+01:00[Europe/Paris]"),
        *("2022-03-05 01:00:00 +0100 CET", "5 mars 2022 à 00:00"),
    ],
)
def test_one_moment_in_many_spellings(text):
    assert parse_date(text) == days(2022, 3, 5)


@pytest.mark.parametrize(
    "form", ["2023/{m:02}", "{m:02}/2023", "2023M{m:02}", "2023m{m}", "{name} 2023", "{name}-23"]
)
def test_months_are_dates(column, form):
    names = ["Jan", "févr.", "März", "abril", "mei"]
    imported = column([form.format(m=m, name=name) for m, name in enumerate(names, 1)])
    assert cells(imported)["x"] == [days(2023, m, 1) for m in range(1, 6)]
    assert "is 1 January 2023" in said(imported)
    assert not kinds(imported.table)


def test_a_few_quarters_may_be_groups(column):
    table = column(["2023-Q1", "2023Q2", "Q4 2023"] * 2).table
    assert contents(table.column("x"))[:3] == [days(2023, m, 1) for m in (1, 4, 10)]
    assert remedied(table).table.column("x").categorical


@pytest.mark.parametrize(
    "texts",
    [
        [f"{year}-{year % 100 + 1:02}" for year in range(2001, 2012)],
        [f"2023-{sample:02}" for sample in range(1, 15)],
        ["Set-10", "Set-11", "Set-12"],
        ["1:10", "1:20", "1:40"],
        ["50:50", "60:40", "70:30"],
        ["24h", "48h", "72h"],
        ["A+", "A-", "A", "<5", ">5", "1-2", "1.2 mg", "12 mg", "C", "C#"],
        ["0", "1", "2", "3+", "3+", "3+"],
    ],
)
def test_categories_that_only_look_like_something_else(column, texts):
    imported = column(texts)
    assert (cells(imported)["x"], kinds(imported.table)) == (texts, [])


@pytest.mark.parametrize("form", ["{} Tachwedd 2022", "{}-Mar", "{}.5 kg"])
def test_amounts_that_stay_categories_are_doubted(column, form):
    assert kinds(column([form.format(n) for n in range(1, 9)]).table) == ["amounts-as-categories"]


@pytest.mark.parametrize(
    ("texts", "values", "unit"),
    [
        (["7:30", "26:15", "-0:45", "NA"], [7.5, 26.25, -0.75, None], "hours"),
        (["9:30 AM", "12:15 pm", "1:00 PM"], [9.5, 12.25, 13], "hours"),
        (["1:02.5", "0:59.25"], [62.5, 59.25], "seconds"),
        (["1 days 02:00:00", "0 days 00:30:00"], [26, 0.5], "hours"),
        (["1h 30m", "45 min", "2h15", "PT1H6M"], [1.5, 0.75, 2.25, 1.1], "hours"),
        (["45:00", "1:07:30"], [0.75, 1.125], "hours"),
    ],
)
def test_times_are_amounts_in_a_stated_unit(column, texts, values, unit):
    for options in ({}, {"as_number": ("x",)}):
        imported = column(texts, **options)
        assert cells(imported)["x"] == values
        assert f"numbers of {unit}" in said(imported)


def test_time_cells_of_more_than_a_day(sheet):
    rows = [("x", "y"), (time(6), 1), (timedelta(hours=30), 2), (timedelta(hours=48), 3)]
    assert cells(sheet(rows))["x"] == [6, 30, 48]


def test_bedtimes_around_midnight(column):
    table = column(["22:30", "23:00", "00:15", "01:30", "23:45"]).table
    assert contents(remedied(table).table.column("x")) == [22.5, 23, 24.25, 25.5, 23.75]


def test_dates_half_converted_by_a_day_first_spreadsheet(sheet):
    true = [date(2023, 1, 2) + timedelta(11 * n) for n in range(25)]
    held = [date(2023, d.day, d.month) if d.day <= 12 else f"{d.month}/{d.day}/23" for d in true]
    table = sheet([("when", "y"), *zip(held, range(25), strict=True)]).table
    assert contents(table.column("when")) == [days(2023, d.month, d.day) for d in true]
    assert remedied(table).table.column("when").values[0] == days(2023, 2, 1)


def test_too_few_date_cells_are_doubted_and_left_and_sound_ones_are_not_doubted(sheet):
    table = sheet([("when", "y"), (date(2023, 10, 3), 1), ("13/03/2023", 2)]).table
    assert table.column("when").values[0] == days(2023, 10, 3)
    assert remedied(table).table.column("when").values[0] == days(2023, 3, 10)
    sound = [(date(2023, 3, day), day) for day in range(1, 29, 2)]
    assert not kinds(sheet([("when", "y"), *sound, ("13/04/2023", 2)]).table)


def test_percent_text_takes_the_scale_of_the_numbers_beside_it(column):
    mixed = column(["35%", "12,5 %", "40%", "0.5", "0.25"])
    assert cells(mixed)["x"] == [0.35, 0.125, 0.4, 0.5, 0.25]
    assert contents(remedied(mixed.table).table.column("x")) == [35, 12.5, 40, 0.5, 0.25]
    alike = column(["35%", "50", "25"])
    assert (cells(alike)["x"], kinds(alike.table)) == ([35, 50, 25], [])


@pytest.mark.parametrize("limits", [["< 0,5", "<1"], ["<LOD", "ND", "BDL"], [">250", "≤0.1"]])
def test_a_column_that_is_mostly_beyond_its_limits_is_still_numbers(read, limits):
    texts = [*limits * 10, "2.5", "3", "7.1"]
    table = read("x\ty\n" + "".join(f"{text}\t{i}\n" for i, text in enumerate(texts))).table
    assert (table.column("x").kind, kinds(table)) == ("number", ["detection-limit"])
    assert doubts(table)[0].doubt.cases == tuple(range(1, len(texts) - 2))


@pytest.mark.parametrize(
    ("text", "value"),
    [("$ (1,234.50)", -1234.5), ("(1.234,50) €", -1234.5), ("£   12.00", 12), ("$ -  ", 0)],
)
def test_accounts(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("slip", ["non smoker", "Non-smoker.", "non_smoker", "'non-smoker'"])
def test_levels_that_differ_in_punctuation(column, slip):
    table = remedied(column(["non-smoker", "smoker", slip, "non-smoker"]).table).table
    assert contents(table.column("x")) == ["non-smoker", "smoker", "non-smoker", "non-smoker"]


@pytest.mark.parametrize(
    ("values", "labels", "codes"),
    [
        ([*range(18, 90), 99], {99: "No answer"}, ("99",)),
        ([1, 2, 3, 4, 5, 8], {1: "Low", 5: "High", 8: "Weiß nicht"}, ("8",)),
        ([0, 1, 2, 3, -1, -2], {-1: "Ei vastausta", -2: "Ohitettu"}, ("-2", "-1")),
        ([*range(18, 90), -99, 998, 999], {}, ("-99", "998", "999")),
        ([1, 2, 3, 4, 5, 6, 7], {1: "Never", 7: "Always"}, None),
        ([-3, -2, -1, 0, 1, 2, 3], {-3: "Bad", 3: "Good"}, None),
        ([*range(18, 100)], {99: "99 or older"}, None),
        ([*range(1, 30), 98], {}, None),
    ],
)
def test_codes_for_missing_that_were_not_declared(sav, values, labels, codes):
    assert [each.doubt.evidence for each in doubts(sav(values, labels))] == [codes] * bool(codes)


def test_a_data_frame_raises_the_same_doubts():
    frame = pd.DataFrame({"x": [1.0, 2, 3, 4, 5, -99], "g": ["a", "a", "a.", "b", "b", "b"]})
    assert kinds(table_from_frame(frame)[0]) == ["missing-code", "similar-levels"]


def test_labelled_codes_with_a_stray_one(sav):
    values, labels = [1, 2, 3, 1, 2, 3, 5], {1: "North", 2: "South", 3: "East"}
    assert sav(values, labels, "nominal").column("x").categorical
    undeclared = sav(values, labels)
    assert not undeclared.column("x").categorical
    assert remedied(undeclared).table.column("x").categorical
    rating = sav([1, 2, 3, 4], {1: "Never", 4: "Always"}, "nominal")
    assert (rating.column("x").categorical, kinds(rating)) == (False, [])
    asked = sav([1, 2, 9], {1: "Low", 2: "High", 9: "Refused"}, as_number=("x",))
    assert (asked.column("x").categorical, kinds(asked)) == (False, ["missing-code"])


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


@pytest.mark.parametrize("encoding", ["latin-1", "mac_roman", "cp1250", "iso8859_15", "utf_8"])
def test_a_statistical_file_takes_pythons_names_of_encodings(tmp_path, encoding):
    path = tmp_path / "a.sav"
    pyreadstat.write_sav(pd.DataFrame({"g": ["café", "x"]}), path)
    found = cells(read_file(path, ImportOptions(encoding=encoding)))["g"][0]
    assert found == "café".encode().decode(encoding)
    with pytest.raises(InputError, match="encoding punycode"):
        read_file(path, ImportOptions(encoding="punycode"))


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1250", "Věk Výška Pohlaví muž žena"),
        ("cp1250", "Váha Počet Skupina léčba kontrola"),
        ("cp1250", "Wiek Płeć Grupa mężczyzna kobieta"),
        ("cp1250", "Életkor Testsúly Nem férfi nő"),
        ("iso8859_2", "Výška Pohlaví Skupina muž žena"),
        ("cp1254", "Boy Kilo Grup Kadın Erkek"),
        ("cp1257", "Amžius Ūgis Lytis vyras moteris"),
        ("cp1257", "Vecums Svars Dzimums vīrietis sieviete"),
        ("cp1255", "גיל משקל קבוצה זכר נקבה"),
        ("mac_roman", "Größe Alter Geschlecht männlich weiblich"),
        ("mac_roman", "Durée Poids Groupe traité témoin"),
        ("mac_roman", "Año Peso Región norte sur"),
        ("cp1252", "Âge Durée Diplôme élève collège"),
        ("cp1252", "Préférence Réponse Catégorie évalué modéré"),
        ("cp1252", "Højde Vægt Køn mand kvinde"),
        ("cp1252", "µg/m³ °C Città nord sud"),
    ],
)
def test_code_pages_from_a_few_words(read, encoding, words):
    x, y, group, *levels = words.split()
    imported = read(f"{x};{y};{group}\n1;2;{levels[0]}\n3;5;{levels[1]}\n".encode(encoding))
    assert cells(imported) == {x: [1, 3], y: [2, 5], group: levels}
    assert encoding != "cp1252" or not kinds(imported.table)
    shown = said(imported).partition("“")[2].partition("”")[0].encode(encoding)
    assert encoding == "cp1252" or shown.decode(encoding) != shown.decode("cp1252", "replace")


def test_two_likely_code_pages_are_a_doubt_that_one_button_mends(read):
    table = read("Kaş;y\n1;2\n3;5\n".encode("cp1254")).table
    assert table.names[0] == "Kaş"
    assert remedied(table).table.names[0] in ("Kaž", "Kaţ")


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


@pytest.mark.parametrize("form", ["%Y%m%d", "%Y%m", "%Y.%m"])
def test_dates_in_bare_digits_are_doubted(column, form):
    months = [datetime(2022 + m // 12, m % 12 + 1, 1) for m in range(8, 16)]
    table = remedied(column([month.strftime(form) for month in months]).table).table
    assert contents(table.column("x")) == [days(m.year, m.month, 1) for m in months]
    assert not kinds(column(range(2001, 2013)).table)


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


def test_whole_dollars_need_no_question(read):
    imported = read('x,y\n"$(1,234)",1\n$987,2\n"$5,500",3\n')
    assert (cells(imported)["x"], kinds(imported.table)) == ([-1234, 987, 5500], [])


@pytest.mark.parametrize("encoding", ["cp1250", "utf-8"])
def test_an_old_stata_file_does_not_state_its_encoding(tmp_path, encoding):
    words = ["léčba", "šťastný", "věřící"]
    held = [word.encode(encoding).decode("latin-1") for word in words]
    pd.DataFrame({"g": held}).to_stata(tmp_path / "a.dta", version=114, write_index=False)
    assert cells(read_file(tmp_path / "a.dta"))["g"] == words


def test_small_percent_text_among_fractions_is_doubted(sheet):
    table = sheet([("x", "y"), (0.3, 1), ("0.4%", 2), (0.5, 3), (0.02, 4)]).table
    assert kinds(table) == ["mixed-units"]
    assert contents(remedied(table).table.column("x")) == pytest.approx([0.3, 0.004, 0.5, 0.02])


@pytest.mark.parametrize("months", [range(14), range(8, 15)])
def test_a_month_before_its_year_is_no_decimal(column, months):
    table = column([f"{m % 12 + 1:02}.{2020 + m // 12}" for m in months]).table
    assert kinds(table) == ["codes-as-amounts"]
    dates = remedied(table).table.column("x").values.tolist()
    assert dates == [days(2020 + m // 12, m % 12 + 1, 1) for m in months]


def test_decimals_that_resemble_months_raise_no_doubt(column):
    assert not kinds(column([f"{whole}.2" for whole in (1, 2, 3, 4, 5, 7, 12)]).table)
    assert not kinds(column([f"1.{part}" for part in (1951, 1952, 1990, 2001, 2030, 2044)]).table)


@pytest.mark.parametrize(
    ("values", "labelled", "as_number", "codes"),
    [
        (range(1, 9), (1, 7, 8), (), [("8",)]),
        (range(1, 7), (1, 5, 6), (), [("6",)]),
        ((1, 2, 3, 4, 5, 8, 9), (1, 2, 3, 4, 5, 8, 9), ("x",), [("8", "9")]),
        (range(1, 8), range(1, 8), ("x",), []),
        (range(1, 10), (1, 2, 8, 9), (), []),
        (range(1, 8), (1, 4, 7), (), []),
    ],
)
def test_codes_past_a_rating_in_any_language(tmp_path, values, labelled, as_number, codes):
    frame = pd.DataFrame({"x": np.tile(np.array(values, dtype=float), 3)})
    labels = {"x": {code: f"etykieta {code}" for code in labelled}}
    pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_value_labels=labels)
    table = read_file(tmp_path / "a.sav", ImportOptions(as_number=as_number)).table
    assert [each.doubt.evidence for each in doubts(table)] == codes


def test_levels_that_differ_in_the_length_of_a_dash(column):
    table = column(["18-24", "18-24", "18–24", "25-34"]).table
    assert contents(remedied(table).table.column("x")) == ["18-24"] * 3 + ["25-34"]


@pytest.mark.parametrize("levels", [["A*", "A", "B"], ["A", "A*", "B"], ["0", "1", "2", ">2"]])
def test_ordinary_groups_raise_no_doubt(column, levels):
    table = column(levels * 10).table
    assert (table.column("x").kind, kinds(table)) == ("text", [])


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
