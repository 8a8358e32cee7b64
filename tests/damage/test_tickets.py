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
from mainshock.damage.ticket_words import SMALL_PART, status_in, type_in
from mainshock.damage.tickets import TicketConventions

STATUSES = {
    "open": "New; Reported; Assigned; Not repaired; Awaiting isolation; Reopened; To be repaired; "
    "; Inspection complete; Will be fixed tomorrow; Repaired, still leaking; Shutdown requested; "
    "Valve off failed; Isolation in progress; Partially isolated; WMATL",
    None: "Fixed next week; Paperwork done; False",
    "shut off": "Isolated; Valves closed; Shut-off; Isolated - awaiting repair; Shut off, not "
    "fixed",
    "in progress": "INPRG; In Progress; Under repair; Crew on site; Being repaired",
    "repaired": "Repaired; COMP; Work complete; Fixed; Closed - repaired",
    "cancelled": "Canceled; Duplicate; Closed - no leak found; False alarm; CAN",
}
TYPES = {
    "break": "Main Break; BURST; Ruptured main; Blowout; Break, leaking badly; MainBreak",
    "leak": "Leak; Joint leak; Pinhole; Leak (not a break); Seepage; Leak near Breakwater Ave; "
    "Leak at 12 Broken Arrow Rd; Water leak into sewer",
    "not damage": "No water; Low pressure; Sewer backup; No leak; Sewer main break; Gas leak",
    SMALL_PART: "Broken valve box; Service line burst; Leak at hydrant",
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


@pytest.mark.parametrize(
    "header",
    [
        "WorkOrderId,EntityUid,Description,Status,SubmitTo,InitiateDate,WOXCoordinate,WOYCoordinate",
        "WONUM,ASSETNUM,PROBLEMCODE,STATUS,CREWID,REPORTDATE,x,y",
        "ObjectID,pipe,What type of damage?,Repair Status,Assigned Crew,CreationDate,x,y",
        "workorderid,asset id,assignmenttype,status,workerid,created_date,GPS Lon,GPS Lat",
        "Damage log,,,,,,,\nNo.,Main ID,What,Progress,Team,Date,lon,lat",
    ],
)
def test_the_headers_of_field_apps(tmp_path, village, header):
    rows = "71,P2,Burst,INPRG,North,2026-03-14 05:30,,\n72,,Leak,New,,,-122.275,37.7101\n"
    tickets = read(tmp_path, village, f"{header}\n{rows}")[0].tickets
    assert tickets[["ticket", "pipe", "status", "crew", "breaks"]].to_numpy().tolist() == [
        ["71", "P2", "in progress", "North", 1],
        ["72", "P5", "open", "", 0],
    ]
    assert tickets["reported"].iloc[0] == datetime(2026, 3, 14, 5, 30)


def test_a_study_names_its_own_headers(tmp_path, village):
    text = "K1,K2,K3,K4,Status,E,N\nA,P2,burst,done,Active,,\nB,,leak,new,Active,-122.275,37.71\n"
    own = {"ticket": "K1", "pipe": "K2", "type": "K3", "status": "K4", "x": "E", "y": "N"}
    tickets = read(tmp_path, village, text, columns=own)[0].tickets
    assert tickets[["ticket", "pipe", "status"]].to_numpy().tolist() == [
        ["A", "P2", "repaired"],
        ["B", "P5", "open"],
    ]


def test_a_broken_hydrant_is_no_broken_main(tmp_path, village):
    damage, warnings = read(tmp_path, village, "ticket,pipe,type,asset type\nT1,P2,break,Hydrant\n")
    assert (damage.leaks.sum(), damage.breaks.sum()) == (1, 0)
    assert "T1" in warnings


def test_a_date_of_repair_stands_for_a_status(tmp_path, village):
    text = "ticket,pipe,type,repaired_on\nT1,P2,break,2026-03-14 09:00\nT2,P3,leak,\n"
    assert read(tmp_path, village, text)[0].tickets["status"].tolist() == ["repaired", "open"]


def test_a_quantity_or_a_total_does_not_go_unread(tmp_path, village):
    with pytest.raises(InputError, match="'Qty' counts leaks and breaks alike"):
        read(tmp_path, village, "ticket,pipe,type,Qty\nT1,P2,leak,3\n")
    text = "pipe,leaks,breaks,repairs,status\nP2,1,0,3,open\n"
    assert "isn't the leaks plus the breaks" in read(tmp_path, village, text)[1]


def test_tickets_without_a_type_are_refused(tmp_path, village):
    with pytest.raises(InputError, match="leak or a break"):
        read(tmp_path, village, "ticket,pipe,status\nT1,P2,open\n")
