"""Text files as people save them. Every expected value is what the file plainly says."""

import random

import pytest

from blgui.data import limits
from blgui.data.readers import read_text, similar_levels
from blgui.errors import InputError
from tests.saved_tables import assert_same_table, cells, contents, questions, said, saved_table


def test_random_tables_are_read_rightly_or_asked_about(read):
    asked = 0
    for seed in range(250):
        saved = saved_table(seed)
        imported = read(saved.content)
        if questions(imported):
            asked += 1
            continue
        table = imported.table
        assert [column.kind for column in table.columns] == saved.kinds, seed
        assert list(map(contents, table.columns)) == saved.values, seed
        assert saved.names in (None, list(table.names)), seed
        typos = {(at, c): t for at, x in enumerate(table.columns) for c, t in x.unreadable.items()}
        assert typos == saved.typos, seed
    assert asked < 8


PAIRS = {"age": [15, 26, 10, 9], "score": [95, 71, 83, 91]}
BODY = "15,95\n26,71\n10,83\n9,91\n"


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (f"```csv\nage,score\n{BODY}```\n", "above the table"),
        (f"# Exported: 2019-10-05\n# Source: Lab\nage,score\n{BODY}", "above the table"),
        (f"My data\nage,score\n{BODY}Source: me\n", "notes below"),
        (f"age,score\n-,-\n{BODY}", "below the names"),
        (f"age,score\n(months),(points)\n{BODY}", "below the names"),
        (f"age,score\n{BODY}Total,340\n", "totals"),
        ("Study of growth\nMeasured in 1998\n\nage score\n" + BODY.replace(",", "  "), "above"),
        ("|age|score|\n|---|---|\n|15|95|\n|26|71|\n|10|83|\n|9|91|", "below the names"),
    ],
)
def test_what_surrounds_a_table_is_skipped_and_named(read, text, named):
    imported = read(text)
    assert cells(imported) == PAIRS
    assert named in said(imported)


@pytest.mark.parametrize(
    ("written", "values"),
    [
        (["0,435", "1,234", "2"], [0.435, 1.234, 2]),
        (["1.234,5", "1.234", "12"], [1234.5, 1234, 12]),
        (["1,234.5", "1,234", "12"], [1234.5, 1234, 12]),
        (["1 234,5", "1\u202f000", "−3"], [1234.5, 1000, -3]),
        (["12,34,567", "1,00,000", "5"], [1234567, 100000, 5]),
        (["$1,200.50", "-$3", "($4.25)"], [1200.5, -3, -4.25]),
        (["12%", "0,5 %", "-3%"], [12, 0.5, -3]),
        (["1.5-", "2.25", "1E-3"], [-1.5, 2.25, 0.001]),
        (["#WERT!", ".a", "1", "2"], [None, None, 1, 2]),
        (["007", "012", "120"], ["007", "012", "120"]),
        (["1234567890123456789", "1234567890123456780"], None),
        (["31/01/1970", "02/01/1970"], [30, 1]),
        (["1/31/1970", "2/1/1970"], [30, 31]),
        (["2 Jan 1970", "1970-01-03 12:00"], [1, 2.5]),
        (["1970-01-02", "", "1969-12-31T18:00:00"], [1, None, -0.25]),
    ],
)
def test_spellings(read, written, values):
    imported = read("x\ty\n" + "".join(f"{text}\t1\n" for text in written))
    assert cells(imported)["x"] == (values or written)
    assert not questions(imported)


@pytest.mark.parametrize(
    ("text", "option", "answers"),
    [
        ("x\ty\n1,234\t1\n2,345\t2\n", "decimal", {".": [1234, 2345], ",": [1.234, 2.345]}),
        ("x;y\n1.234;1\n987;2\n", "decimal", {".": [1.234, 987], ",": [1234, 987]}),
        ("x\ty\n" + "1.234\t1\n" * 6 + "3,1\t1\n", "decimal", {".": [1.234] * 6 + [3.1]}),
        ("x,y\n01/02/1970,1\n03/01/1970,2\n", "day_first", {True: [31, 2], False: [1, 59]}),
    ],
)
def test_what_is_ambiguous_is_asked_about(read, text, option, answers):
    assert questions(read(text)) == [(option, "x")]
    for answer, values in answers.items():
        imported = read(text, **{option: answer})
        assert cells(imported)["x"] == values
        assert not questions(imported)


@pytest.mark.parametrize("above", ["", "x\n", "body mass\n", "Height, m\n"])
def test_a_lone_column_of_decimal_commas_is_not_split(read, above):
    assert list(cells(read(above + "0,435\n0,05\n0,5\n")).values()) == [[0.435, 0.05, 0.5]]


def test_two_columns_or_decimal_commas_is_a_question(read):
    assert questions(read(BODY)) == [("delimiter", None)]
    assert list(cells(read(BODY, delimiter=",")).values()) == list(PAIRS.values())


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", ["Zoë Müller", "José Peña", "François"]),
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург", "Нижний Новгород"]),
        ("cp932", ["東京都", "大阪府", "ほっかいどう", "カナガワ県"]),
        ("utf-16-be", ["Zoë", "東京"]),
        ("utf-32", ["Zoë", "東京"]),
    ],
)
def test_encodings(read, encoding, words):
    content = ("name,y\n" + "".join(f"{word},1\n" for word in words)).encode(encoding)
    imported = read(content)
    assert cells(imported)["name"] == words
    assert (encoding in said(imported)) == encoding.startswith("cp")


def test_one_stray_byte_does_not_garble_the_rest(read):
    content = "n,y\nZoë,1\nPeña,2\n".encode() + "José,3\n".encode("cp1252")
    imported = read(content)
    assert cells(imported)["n"] == ["Zoë", "Peña", "José"]
    assert "José" in said(imported)
    assert_same_table(read(content, encoding=imported.detected.encoding).table, imported.table)


def test_texts_that_look_the_same_are_one_level(read):
    text = "g,y\nSão Paulo,1\nSa\u0303o Paulo,2\nSão\u00a0Paulo,3\n São Paulo ,4\n"
    assert cells(read(text))["g"] == ["São Paulo"] * 4


def test_a_typo_is_pointed_at(read):
    imported = read("x,y\n1,1\n2,2\n3O,3\n4,4\n")
    assert imported.table.column("x").kind == "number"
    assert imported.table.column("x").unreadable == {3: "3O"}
    assert "case 3 has “3O”" in said(imported)


def test_levels_that_differ_in_case_or_spaces_are_pointed_out(read):
    imported = read("g,y\nmale,1\nMale,2\nMale,3\nNew York,4\nNewYork,5\nfemale,6\n")
    assert similar_levels(imported.table.column("g")) == [["Male", "male"], ["New York", "NewYork"]]
    assert "differ only" in said(imported)


def test_names_are_made_usable(read):
    assert read(" x ,x,,y\n1,2,3,4\n5,6,7,8\n").table.names == ("x", "x_2", "V3", "y")
    assert read('"x" "y"\n"1" 5 6\n"2" 7 8\n').table.names == ("row", "x", "y")
    assert read('"x","y"\n"1",5,6\n"2",7,8\n').table.names == ("row", "x", "y")


@pytest.mark.parametrize(
    ("last", "is_case"),
    [("N,2", True), ("N,3", False), ("Total,9", True), ("Total,6", False), ("Mean,2", False)],
)
def test_a_summary_is_dropped_only_if_it_adds_up(read, last, is_case):
    assert read(f"g,y\nS,1\nE,2\nW,3\n{last}\n").table.n_rows == 3 + is_case


@pytest.mark.parametrize(
    ("below", "kept"),
    [
        ("Mean,3,4\nSD,2.16,2.16\nSEM,1.08,1.08\nCV%,72,54\n", ""),
        ("Mean (all sites),3,4\nStd. Error,1.08,1.08\n", ""),
        ("Min,1,9\n", "Min"),
        ("SE,8,4\nTotal,20,20\n", "SE"),
        ("SD,8,4\nN,1,1\n", "SD N"),
    ],
)
def test_a_block_of_summaries_takes_no_case_with_it(read, below, kept):
    imported = read(f"g,x,y\nA,1,2\nB,2,3\nC,3,7\nD,6,4\n{below}")
    assert cells(imported)["g"] == [*"ABCD", *kept.split()]


@pytest.mark.parametrize(
    ("below", "named"),
    [
        (",13.4,16.3\n", "Case 5 equals the sum"),
        ("\n,3.35,4.075\n,2.2,2.3\n", "Case 5 equals the mean"),
        ("Mean,3.35,4.075\n95% CI,3.5,3.7\n", "Case 5 equals the mean"),
        ("Mean without D,2.3,4.1\n", "“Mean without D” in case 5"),
    ],
)
def test_a_summary_that_stays_in_is_pointed_at(read, below, named):
    assert named in said(read(f"g,x,y\nA,1.1,2\nB,2.4,3.1\nC,3.5,7.2\nD,6.4,4\n{below}"))


def test_ordinary_last_rows_are_not_taken_for_summaries(read):
    rng = random.Random(5)
    for _ in range(300):
        width, scale = rng.randint(2, 6), rng.choice((1, 1, 10))
        rows = [[rng.randint(1, 5 * scale) / scale for _ in range(width)] for _ in range(12)]
        lines = ["abcdef"[:width], *rows]
        assert not said(read("".join("\t".join(map(str, line)) + "\n" for line in lines)))


@pytest.mark.parametrize("remark", ["n.d.", "<LOD", "lost"])
def test_a_first_case_with_no_numbers_is_not_a_row_of_units(read, remark):
    body = "".join(f"B,{n},{n}\n" for n in range(9)) + "C,lost,1\n"
    assert read(f"g,x,y\nA,{remark},{remark}\n{body}").table.n_rows == 11


def test_a_short_year_is_spelt_out(read):
    assert "“24-01-15” is 24 January 2015" in said(read("d,y\n24-01-15,1\n24-02-16,2\n"))


def test_a_code_for_missing_is_suggested_and_never_assumed(read):
    text = "x,y\n1,1\n2,2\n-99,3\n4,4\n5,5\n6,6\n"
    assert cells(read(text))["x"][2] == -99
    assert "-99" in said(read(text))
    assert cells(read(text, missing=("-99",)))["x"][2] is None
    assert said(read(text, missing=("-99",))) == "In “x”, “-99” counts as missing."


def test_a_column_can_be_given_its_type(read):
    text = "code,hour\n1.10,01\n1.1,02\n1.20,noon\n"
    imported = read(text, as_text=("code",), as_number=("hour",))
    assert cells(imported) == {"code": ["1.10", "1.1", "1.20"], "hour": [1, 2, None]}
    assert imported.table.column("hour").unreadable == {3: "noon"}


def test_na_can_be_a_region(read):
    assert cells(read("r,y\nEU,1\nNA,2\nAS,3\n"))["r"] == ["EU", "NA", "AS"]
    assert cells(read("r,y\nmale,1\nNA,2\nfemale,3\n"))["r"] == ["male", None, "female"]


def test_what_was_detected_reads_the_same_when_given(read):
    for seed in range(40):
        content = saved_table(seed).content
        imported = read(content)
        assert_same_table(read(content, **vars(imported.detected)).table, imported.table)


def test_pasted_text():
    assert cells(read_text("age\tscore\r\n" + BODY.replace(",", "\t"))) == PAIRS
    assert cells(read_text("1,5\n2,25\n")) == {"V1": [1.5, 2.25]}


def test_a_preview_reads_only_the_first_rows(read):
    text = "x,y\n" + "".join(f"{n},{n}\n" for n in range(5000))
    assert cells(read(text, max_rows=20))["x"] == list(range(20))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("x,y\n", "no rows of data"),
        ('n,y\n"Bob,1\nAl,2\nCy,3\n', "Line 2 opens a quote"),
        ("x,y\n1,2\n3,4,5\n5,6\n", "Line 3 has 3 cells"),
        ("id,x\n1,0,435\n2,0,5\n3,1,25\n", "comma stands inside a number"),
        ("name,pay\nAl,12,500\nBo,9,000\n", "comma stands inside a number"),
        ("x y\n1 2\n3\n5 6\n", "Line 3 has 1 cell"),
        ("x,y\n1,2\n3,\0\0\0\0,6\n" + "1,2\n" * 100, "zero byte after “3,”"),
        (b"%PDF-1.7", "PDF"),
        (b"\x1f\x8b\x08", "compressed"),
        ("<html><table>", "web page"),
        (random.Random(0).randbytes(5000), "not a table"),
    ],
    ids=lambda value: str(value)[:12].encode("ascii", "ignore").hex(),
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_mangled_files_are_read_or_refused_but_never_crash(read):
    rng, refused = random.Random(3), 0
    for seed in range(150):
        text = list(saved_table(seed, rows=6).text)
        for _ in range(rng.randint(1, 12)):
            at = rng.randrange(len(text))
            text[at : at + rng.choice((0, 1, 1, 30))] = rng.choice('",;\t\n #-.0²٣')
        try:
            table = read("".join(text)).table
        except InputError:
            refused += 1
        else:
            assert {len(column.values) for column in table.columns} == {table.n_rows}
    assert 0 < refused < 150


def test_limits(read, monkeypatch):
    assert limits.MAX_ROWS >= 5_000_000 and limits.MAX_TERMS >= 500
    with pytest.raises(InputError, match="5,000 columns"):
        read(("1," * 5000 + "1\n") * 3)
    monkeypatch.setattr(limits, "MAX_ROWS", 100)
    assert read("x,y\n" + "1,2\n" * 100).table.n_rows == 100
    with pytest.raises(InputError, match="100 rows"):
        read("x,y\n" + "1,2\n" * 101)
