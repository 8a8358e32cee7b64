"""Tickets, as field apps export them."""

from datetime import datetime, timedelta, timezone

import pandas as pd
import pytest
from gis import write_layer
from helpers import with_notes, write
from shapely import Point

from mainshock import InputError
from mainshock.core.times import read_times
from mainshock.damage.damage_list import read_damage
from mainshock.damage.ticket_words import status_in, type_in
from mainshock.damage.tickets import TicketConventions

STATUSES = {
    "open": "New; Reported; Assigned; Not repaired; Awaiting isolation; Reopened; To be repaired; ",
    "shut off": "Isolated; Valves closed; Shut-off; Isolated - awaiting repair; Shut off, not "
    "fixed",
    "in progress": "INPRG; In Progress; Under repair; Crew on site; Being repaired",
    "repaired": "Repaired; COMP; Work complete; Fixed; Closed - repaired",
    "cancelled": "Canceled; Duplicate; Closed - no leak found; False alarm",
}
TYPES = {
    "break": "Main Break; BURST; Ruptured main; Blowout; Break, leaking badly; MainBreak",
    "leak": "Leak; Joint leak; Pinhole; Leak (not a break); Seepage",
    "not damage": "No water; Low pressure; Sewer backup; No leak",
}


def read(tmp_path, village, text, **conventions):
    path = write(tmp_path, "tickets.csv", text)
    damage, notes = with_notes(read_damage, path, village, None, TicketConventions(**conventions))
    return damage, " ".join(notes.warnings)


@pytest.mark.parametrize(("meaning_of", "examples"), [(status_in, STATUSES), (type_in, TYPES)])
def test_the_usual_words(meaning_of, examples):
    expected = {word: name for name, words in examples.items() for word in words.split("; ")}
    assert {word: meaning_of(word) for word in expected} == expected


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-03-04 17:30", "2026-03-05T00:30:00Z", "3/4/2026 5:30 PM", "04.03.2026 17:30"),
        *("4 Mar 2026 17:30", "1772670600000", "46085.729167", "2026/03/04 17:30:00 PDT"),
    ],
)
def test_one_time_as_apps_write_it(cell):
    earthquake = datetime(2026, 3, 4, 4, 30, tzinfo=timezone(timedelta(hours=-7)))
    assert read_times(pd.Series([cell]), earthquake, None).local[0] == datetime(2026, 3, 4, 17, 30)


def test_a_duplicate_ticket_counts_once_by_its_latest_row(tmp_path, village):
    rows = "T1,P2,break,Repaired,2026-03-15 09:00\nT1,P2,break,Open,2026-03-14 09:00\n"
    damage, warnings = read(
        tmp_path, village, f"ticket,pipe,type,status,updated\n{rows}T2,P3,leak,Open,\n"
    )
    assert (damage.leaks.sum(), damage.breaks.sum()) == (1, 0)
    assert "duplicate ticket" in warnings
    assert "T1" in warnings


def test_an_unknown_status_is_named_and_can_be_given_a_meaning(tmp_path, village):
    text = "ticket,pipe,type,status\nT1,P2,break,ZZ9\nT2,P3,leak,Open\n"
    damage, warnings = read(tmp_path, village, text)
    assert damage.breaks.sum() == 1
    assert "'ZZ9' (T1)" in warnings
    damage, warnings = read(tmp_path, village, text, statuses={"zz9": "repaired"})
    assert (damage.breaks.sum(), warnings) == (0, "")


def test_a_point_layer_goes_to_the_nearest_pipes(tmp_path, village):
    points = [Point(-122.295, 37.7002), Point(-122.275, 37.7099), Point(-122.25, 37.75)]
    columns = {"WO": ["A", "B", "C"], "Problem": ["Burst", "Leak", "Leak"]}
    path = write_layer(tmp_path / "tickets.gpkg", points, columns)
    damage, notes = with_notes(read_damage, path, village)
    assert damage.tickets["pipe"].tolist() == ["P1", "P5", ""]
    assert "C (4," in " ".join(notes.warnings)


def test_a_date_of_repair_stands_for_a_status(tmp_path, village):
    text = "ticket,pipe,type,repaired_on\nT1,P2,break,2026-03-14 09:00\nT2,P3,leak,\n"
    assert read(tmp_path, village, text)[0].tickets["status"].tolist() == ["repaired", "open"]


def test_tickets_without_a_type_are_refused(tmp_path, village):
    with pytest.raises(InputError, match="leak or a break"):
        read(tmp_path, village, "ticket,pipe,status\nT1,P2,open\n")
