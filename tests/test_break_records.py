from datetime import date

import pytest
from helpers import said, write

import mainshock
from mainshock import InputError

PIPES = "id,material,install_date\nP1,CI,1950\nP2,CI,1960-05-01\nP3,DI,2010-06-15\n"
PIPES += "P4,PVC,\nP5,CI,1940\n"
LOG = """\
Work order,Pipe ID,Break date,Status
1,P1,2001-03-04,done
2,P1,2001-03-04,done
3,p1,2005-01-01,done
4,P2,2003-07-09,Cancelled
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
    return said(mainshock.read_network, village_file, attributes=attributes)[0]


def read(network, tmp_path, text, encoding="utf-8", **keys):
    return said(mainshock.read_breaks, write(tmp_path, "log.csv", text, encoding), network, **keys)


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
    pipes = said(mainshock.survival, network, records)[0].pipes
    assert pipes["previous_breaks"].tolist() == [2, 0, 1, 1, 0]
    assert pipes["age_years"]["P1"] == 71


def test_breaks_find_their_pipe_by_place(network, tmp_path):
    # 11 m and 22 m north of P1; the bare ID numbers the rows.
    text = "ID,date,lon,lat\n1,2001-01-01,-122.295,37.7001\n2,2002-01-01,-122.295,37.7002\n"
    assert read(network, tmp_path, text)[0].fates == {"used": 1, "no matching pipe": 1}
    assert read(network, tmp_path, text, tolerance_m=25)[0].breaks["pipe"].tolist() == ["P1"] * 2


def test_only_a_blank_id_falls_back_on_the_place(network, tmp_path):
    text = "pipe,date,lon,lat\n,2001-01-01,-122.295,37.7\nGONE,2002-01-01,-122.295,37.7\n"
    assert read(network, tmp_path, text)[0].rows["fate"].tolist() == ["used", "no matching pipe"]


def test_the_complete_years_are_suggested(network, tmp_path):
    days = [f"{year}-{month:02}-20" for year in range(2000, 2011) for month in range(1, 13)]
    text = "pipe,date\n" + "".join(f"P1,{day}\n" for day in ["1980-01-01", *days[:-6]])
    assert read(network, tmp_path, text)[0].suggested == (date(2000, 1, 1), date(2010, 6, 20))
    _, notes = read(network, tmp_path, text, records_from=date(1980, 1, 1))
    assert "understates" in notes.warnings[0]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("pipe,when\nP1,2001-01-01\n", {}, "'break date'"),
        ("pipe,date\nX,2001-01-01\n", {}, "1 no matching pipe"),
        (LOG, {"columns": {"pipes": "x"}}, "one of: pipe"),
        (LOG, {"records_from": date(2030, 1, 1)}, "no breaks from"),
    ],
)
def test_bad_logs_are_refused(network, tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(network, tmp_path, text, **keys)
