"""Columns of dates, with their placeholders and spreadsheets' slips."""

import datetime
from pathlib import Path

import pandas as pd
import pytest
from helpers import with_notes

from mainshock.core.tables import Conventions, Table

REAL = ["1975-04-01", "1980-06-17"]


def read(cells, **keys):
    table = Table(Path("a.csv"), pd.DataFrame({"d": cells}), {"d": "LAID"}, {}, Conventions())
    dates, notes = with_notes(table.dates, "d", **keys)
    return dates["year"].fillna(0).tolist(), dates["date"].tolist(), " ".join(notes.warnings)


def day_number(iso):
    return str(datetime.date.fromisoformat(iso).toordinal() - 693_594)


def test_day_numbers_from_before_1927():
    days = ["1970-01-01", "1950-01-01", "1926-05-04", "1920-01-01", "1905-12-31", "1902-03-04"]
    assert day_number(days[0]) == "25569"
    assert read([*map(day_number, days)])[1:] == (days, "")
    assert read([*map(day_number, days[2:4])])[1] == days[2:4]


def test_years_beside_day_numbers_stay_years():
    years, _, warned = read(["25569", "18264", "1961"])
    assert (years, "1961 is taken as a year" in warned) == ([1970, 1950, 1961], True)
    assert read(["1961", "1845", "1975", "33014"])[0] == [1961, 1845, 1975, 1990]


@pytest.mark.parametrize(
    "cell",
    [
        *("1900-01-01", "1/1/1900 12:00:00 AM", "12/30/1899", "30.12.1899", "1899-12-31", "0"),
        *("00/01/1900", "1/0/1900", "9999", "-9999", "9999-12-31", "0001-01-01", "0000-00-00"),
        *("1753-01-01", "19000101", "99991231", "-2208988800000", "01-Jan-1900"),
    ],
)
def test_placeholders_are_blank(cell):
    years, dates, warned = read([cell, *REAL])
    assert (years, dates) == ([0, 1975, 1980], ["", *REAL])
    assert f"{cell} on 1 row is taken as a placeholder" in warned


def test_an_epoch_is_a_placeholder_only_in_a_heap_among_real_days():
    assert read(["1970-01-01"] * 3 + REAL)[0] == [0, 0, 0, 1975, 1980]
    assert read(["1970-01-01", *REAL])[0] == [1970, 1975, 1980]
    assert read(["1970-01-01"] * 3 + ["1975-01-01"])[0] == [1970, 1970, 1970, 1975]
    years, _, warned = read(["1900"] * 3 + ["1950"])
    assert (years[0], "3 rows have the year 1900" in warned) == (1900, True)


def test_real_dates_draw_no_warning():
    cells = ["2016-01-31T00:00:00+0000", "1905-05-18", "1906-08-02", "1900", "<Null>", "unknown"]
    years, _, warned = read(cells)
    assert (years, warned) == ([2016, 1905, 1906, 1900, 0, 0], "")


def test_years_typed_in_cells_with_a_date_format():
    years, dates, warned = read(["1905-05-18", "1905-06-02", "1991-03-04"])
    assert (years, dates, "1905" in warned) == ([1965, 1980, 1991], ["", "", "1991-03-04"], True)
    assert read(["5/18/1905", "6/2/1905"])[0] == [1965, 1980]
    assert read(["1905-06-01", "1950-06-01"])[0] == [1905, 1950]


@pytest.mark.parametrize(
    "cells",
    [
        ["14-Jan-12", "3-Mar-99"],
        ["1/14/12 08:30", "3/3/99"],
        ["14.01.12", "03.03.99"],
        ["12-01-14", "99-03-03"],
        ["Jan 14, 12", "Mar 3, 99"],
        ["14 janv. 2012", "3. März 1999"],
        ["14 de enero de 2012", "3 maart 1999"],
    ],
)
def test_short_years_and_months_in_other_languages(cells):
    assert read(cells, recent=True)[1:] == (["2012-01-14", "1999-03-03"], "")


def test_a_short_year_of_laying_is_a_warning_and_an_impossible_one_is_blank():
    years, _, warned = read(["14-Jan-65", "2191", "65"])
    assert years == [1965, 0, 0]
    assert "a century older" in warned
    assert "(2191, 65)" in warned
