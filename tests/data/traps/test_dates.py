"""Dates, months and times in many spellings, and their harmless neighbours."""

from datetime import date, datetime, time, timedelta

import pytest

from blgui.data.readers import parse_date
from tests.saved_tables import cells, contents, said
from tests.trap_cases import days, kinds, remedied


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


@pytest.mark.parametrize("form", ["%Y%m%d", "%Y%m", "%Y.%m"])
def test_dates_in_bare_digits_are_doubted(column, form):
    months = [datetime(2022 + m // 12, m % 12 + 1, 1) for m in range(8, 16)]
    table = remedied(column([month.strftime(form) for month in months]).table).table
    assert contents(table.column("x")) == [days(m.year, m.month, 1) for m in months]
    assert not kinds(column(range(2001, 2013)).table)


@pytest.mark.parametrize("months", [range(14), range(8, 15)])
def test_a_month_before_its_year_is_no_decimal(column, months):
    table = column([f"{m % 12 + 1:02}.{2020 + m // 12}" for m in months]).table
    assert kinds(table) == ["codes-as-amounts"]
    dates = remedied(table).table.column("x").values.tolist()
    assert dates == [days(2020 + m // 12, m % 12 + 1, 1) for m in months]


def test_decimals_that_resemble_months_raise_no_doubt(column):
    assert not kinds(column([f"{whole}.2" for whole in (1, 2, 3, 4, 5, 7, 12)]).table)
    assert not kinds(column([f"1.{part}" for part in (1951, 1952, 1990, 2001, 2030, 2044)]).table)
