from datetime import date

import pytest
from helpers import with_notes, write

import mainshock
from mainshock import InputError

PIPES = "id,material,install_date\nP1,CI,1950\nP2,CI,1960-05-01\nP3,DI,2010-06-15\n"
PIPES += "P4,PVC,\nP5,CI,1940\n"
LOG = """\
Work order,Pipe ID,Break date,Status
1,P1,2001-03-04,done
2,P1,2001-03-04,done
3,p1,2005-01-01,done
4,P2,2003-07-09,Closed - Cancelled
5,P9,2004-01-01,done
6,P3,2010-06-14,done
7,P3,2010-06-15,done
8,P2,2199-01-01,done
9,P2,,done
10,P4,1985-01-01,done
11,P5,2021-02-02,done
"""
SPAN = {"records_from": date(2000, 1, 1), "records_to": date(2020, 12, 31)}


@pytest.fixture
def network(village_file, tmp_path):
    attributes = write(tmp_path, "pipes.csv", PIPES)
    return with_notes(mainshock.read_network, village_file, attributes=attributes)[0]


def read(network, tmp_path, text, encoding="utf-8", **keys):
    return with_notes(
        mainshock.read_breaks, write(tmp_path, "log.csv", text, encoding), network, **keys
    )


@pytest.mark.parametrize(
    ("change", "encoding"),
    [(str, "utf-8"), (lambda text: text.replace(",", ";").upper(), "utf-16")],
)
def test_every_row_has_its_fate(network, tmp_path, change, encoding):
    records, _ = read(network, tmp_path, change(LOG), encoding, **SPAN)
    assert records.rows["fate"].tolist() == [
        *("used", "duplicate", "used", "cancelled", "no matching pipe", "older than the pipe"),
        *("used", "dated in the future", "no date", "before the complete records"),
        "after the complete records",
    ]
    assert records.rows.index.tolist() == [*range(2, 13)]


def test_previous_breaks_count_from_before_the_complete_records(network, tmp_path):
    records, _ = read(network, tmp_path, LOG, **SPAN)
    pipes = with_notes(mainshock.survival, network, records)[0].pipes
    assert pipes["previous_breaks"].tolist() == [2, 0, 1, 1, 0]
    assert pipes["age_years"]["P1"] == 71


def test_breaks_find_their_pipe_by_place(network, tmp_path):
    # 11 m and 22 m north of P1; the bare ID numbers the rows.
    text = "ID,date,lon,lat\n1,2001-01-01,-122.295,37.7001\n2,2002-01-01,-122.295,37.7002\n"
    assert read(network, tmp_path, text)[0].fates == {"used": 1, "no matching pipe": 1}
    assert read(network, tmp_path, text, tolerance_m=25)[0].breaks["pipe"].tolist() == ["P1"] * 2


def test_only_a_blank_id_falls_back_on_the_place(network, tmp_path):
    text = "pipe,date,lon,lat\nN/A,2001-01-01,-122.295,37.7\nGONE,2002-01-01,-122.295,37.7\n"
    fates = read(network, tmp_path, text + "P2,2003-01-01,,\n")[0].rows["fate"]
    assert fates.tolist() == ["used", "no matching pipe", "used"]


def test_the_complete_years_are_suggested(network, tmp_path):
    days = [f"{year}-{month:02}-20" for year in range(2000, 2011) for month in range(1, 13)]
    text = "pipe,date\n" + "".join(f"P1,{day}\n" for day in ["1980-01-01", *days[:-6]])
    assert read(network, tmp_path, text)[0].suggested == (date(2000, 1, 1), date(2010, 6, 20))
    _, notes = read(network, tmp_path, text, records_from=date(1980, 1, 1))
    assert "understates" in notes.warnings[0]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("pipe,stamp\nP1,2001-01-01\n", {}, "'break date'"),
        ("pipe,date\nX,2001-01-01\n", {}, "1 no matching pipe"),
        (LOG, {"columns": {"pipes": "x"}}, "one of: pipe"),
        (LOG, {"records_from": date(2030, 1, 1)}, "no breaks from"),
    ],
)
def test_bad_logs_are_refused(network, tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(network, tmp_path, text, **keys)


def monthly(years, pipe="P1"):
    return "".join(f"{pipe},{year}-{month:02}-20\n" for year in years for month in range(1, 13))


def test_one_bad_day_does_not_set_the_usual_year(village_file, tmp_path):
    rows = "".join(f"m{n},90,150,1950\n" for n in range(200))
    path = write(tmp_path, "mains.csv", "id,length_m,diameter_mm,install_year\n" + rows)
    text = monthly(range(2010, 2020), "m1") + "".join(f"m{n},2014-08-24\n" for n in range(200))
    records, notes = read(
        with_notes(mainshock.read_network, path)[0], tmp_path, "pipe,date\n" + text
    )
    assert records.suggested == (date(2010, 1, 1), date(2019, 12, 31))
    assert "200 breaks are dated 2014-08-24" in notes.warnings[0]


def test_missing_years_are_named(network, tmp_path):
    _, notes = read(network, tmp_path, "pipe,date\n" + monthly([2000, 2001, 2005, 2006]))
    assert "hardly a break in 2002 to 2004" in notes.warnings[0]


@pytest.mark.parametrize(
    "cell", ["28-Jan-01", "1/28/01", "200101280930", "20010128093000", "980674200", "980674200000"]
)
def test_timestamps(network, tmp_path, cell):
    records, _ = read(network, tmp_path, f"pipe,date\nP1,{cell}\n", **SPAN)
    assert records.rows["date"].tolist() == ["2001-01-28"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ID,date\n1,2001-01-01\n2,2002-01-01\n", "seems to number the breaks"),
        ("pipe,Fixed on,Year\nP1,2001-03-04,1950\n", "which column dates the break"),
    ],
)
def test_columns_that_would_be_misread_are_refused(network, tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(network, tmp_path, text)


def test_dates_against_the_stated_order_are_refused(village_file, tmp_path):
    network = with_notes(mainshock.read_network, village_file, day_first=True)[0]
    with pytest.raises(InputError, match="against network"):
        read(network, tmp_path, "pipe,date\nP1,01/28/2001\nP1,02/03/2002\n")


def test_nothing_after_the_day_of_the_forecast_is_used(network, tmp_path):
    early, found = "pipe,date\n" + monthly(range(2000, 2006)), []
    for text in (early, early + monthly(range(2006, 2012), "P2")):
        records = read(network, tmp_path, text)[0]
        found.append(
            with_notes(mainshock.survival, network, records, as_of=date(2005, 12, 31))[0].pipes
        )
    assert found[0].equals(found[1])
