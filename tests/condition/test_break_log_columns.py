"""Break logs that hold other work, or that say a thing twice."""

import pytest
from helpers import with_notes, write

import mainshock
from mainshock import InputError

PIPES = [1 + n % 3 for n in range(24)]
DAYS = [f"{2012 + n // 4}-{1 + 3 * (n % 4):02}-15" for n in range(24)]
OWN_NUMBERS = [3 + 2 * n for n in range(24)]


def latitude(pipe):
    return 37.7 + pipe / 1000


def places(pipes):
    return {"lon": [-122.2995] * len(pipes), "lat": [latitude(pipe) for pipe in pipes]}


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """Sixty numbered mains, 111 m apart."""
    rows = [
        f'{n},CI,150,1950,"LINESTRING (-122.3 {latitude(n)}, -122.299 {latitude(n)})"\n'
        for n in range(1, 61)
    ]
    text = "id,material,diameter_mm,install_year,wkt\n" + "".join(rows)
    path = write(tmp_path_factory.mktemp("mains"), "mains.csv", text)
    return with_notes(mainshock.read_network, path, crs="EPSG:4326")[0]


@pytest.fixture
def read(network, tmp_path):
    def read(table, **keys):
        rows = [table, *zip(*table.values(), strict=True)]
        text = "".join(",".join(map(str, row)) + "\n" for row in rows)
        records, notes = with_notes(
            mainshock.read_breaks, write(tmp_path, "log.csv", text), network, **keys
        )
        return records.rows, " ".join(notes.warnings)

    return read


LOG = {"pipe_id": PIPES, "break_date": DAYS}


@pytest.mark.parametrize(
    ("header", "kept", "other", "fate"),
    [
        ("Status of work order", "Completed", "Cancelled", "cancelled"),
        ("WO_STAT", "Closed", "Closed - Duplicate", "cancelled"),
        ("Statut", "Terminé", "Annulé", "cancelled"),
        ("Outcome", "Repaired", "No leak found", "cancelled"),
        ("IsCancelled", "N", "Y", "cancelled"),
        ("Flag", "", "VOID", "cancelled"),
        ("Asset type", "Water Main", "Hydrant", "not on a main"),
        ("WORK_TYPE", "Main break at hydrant", "Service leak", "not on a main"),
        ("Category", "Burst", "Main valve repair", "not on a main"),
        ("Leak location", "Main", "Meter", "not on a main"),
        ("Activity", "Leak repair", "Leak detection survey", "not a break"),
        ("Job type", "Planned repair", "Flushing", "not a break"),
    ],
)
def test_other_work_is_left_out(read, header, kept, other, fate):
    rows, warnings = read(LOG | {header: [kept, other] * 12})
    assert rows["fate"].tolist() == ["used", fate] * 12
    assert ("12 rows" in warnings) == (fate != "cancelled")


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Cause", ["Valve operation", "Hydrant use"]),
        ("Road type", ["Service road", "Arterial"]),
        ("Asset status", ["In service", "Active"]),
        ("Repair type", ["Clamp", "Replacement"]),
        ("Break type", ["Circumferential", "Joint"]),
        ("Cancelled", ["N", ""]),
        ("Notes", ["Closed valve 12", "Void under the road"]),
        ("Install date", ["1950-01-01", "1950-06-01"]),
        ("Diameter", [6, 8]),
    ],
)
def test_other_columns_lose_no_break_and_draw_no_warning(read, header, values):
    rows, warnings = read(LOG | {header: values * 12})
    assert (rows["fate"] == "used").all()
    assert not warnings


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Type", ["Main break", "Main break", "Odour"]),
        ("Status", ["C", "C", "X"]),
        ("Type", ["Service"] * 3),
    ],
)
def test_doubtful_values_are_counted_and_named(read, header, values):
    rows, warnings = read(LOG | {header: values * 8})
    assert (rows["fate"] == "used").all()
    assert f"{values[-1]} (" in warnings


def test_a_filter_overrules_our_reading_of_its_column(read):
    log = LOG | {"Type": ["Main", "Valve", "Hydrant"] * 8}
    rows, warnings = read(log, only={"type": ["main", "valve"]})
    assert rows["fate"].tolist() == ["used", "used", "left out by condition.only"] * 8
    assert not warnings
    assert read(log, only={"Type": "Main"})[0]["fate"].eq("used").sum() == 8
    with pytest.raises(InputError, match="there is none"):
        read(log, only={"Kind": "Main"})


def test_a_breaks_own_number_gives_way_to_its_place(read):
    log = {"FACILITYID": OWN_NUMBERS, "date": DAYS} | places(PIPES)
    rows, warnings = read(log)
    assert rows["pipe"].astype(int).tolist() == PIPES
    assert "FACILITYID" in warnings
    rows, warnings = read(log, columns={"pipe": "FACILITYID"})
    assert rows["pipe"].astype(int).tolist() == OWN_NUMBERS
    assert "24 rows over 30 m" in warnings


def test_one_misplaced_break_keeps_its_id_and_is_named(read):
    assert not read(LOG | places(PIPES))[1]
    rows, warnings = read(LOG | places([40, *PIPES[1:]]))
    assert rows["pipe"].astype(int).tolist() == PIPES
    assert "(rows 2)" in warnings


@pytest.mark.parametrize(
    "columns",
    [
        {"FACILITYID": OWN_NUMBERS, "WATER_MAIN_NUM": PIPES},
        {"ID": range(1, 25), "Asset ID": PIPES},
        {"Asset ID": [900 + n % 5 for n in range(24)], "MAIN_ASSET_ID": PIPES},
        {"Pipe ID": [7, 8] * 12, "Asset ID": PIPES} | places(PIPES),
    ],
)
def test_the_right_one_of_two_ids_is_taken(read, columns):
    assert read(columns | {"date": DAYS})[0]["pipe"].astype(int).tolist() == PIPES


def test_ids_that_nothing_settles_are_refused(read):
    with pytest.raises(InputError, match="which column holds the pipe ids"):
        read(LOG | {"Asset ID": [7, 8] * 12})
    with pytest.raises(InputError, match="seems to number the breaks"):
        read({"FACILITYID": OWN_NUMBERS, "date": DAYS})


def test_two_dates_are_compared(read):
    rows, warnings = read({"pipe": PIPES, "date": ["", *DAYS[1:]], "Repaired on": DAYS})
    assert (rows["date"].tolist(), warnings) == (DAYS, "")
    years = [day[:4] for day in DAYS]
    assert read({"pipe": PIPES, "Year": years, "Occurred": DAYS})[0]["date"].tolist() == DAYS
    log = {"pipe": PIPES, "date": DAYS[::-1], "Failed on": DAYS}
    assert "'date' and 'Failed on' are over a year apart" in read(log)[1]
    assert not read(log, columns={"date": "Failed on"})[1]


def test_lost_rows_are_counted_and_odd_cells_named(read):
    warnings = read(LOG | {"pipe_id": ["X-1", "X-2", *PIPES[2:]]})[1]
    assert "2 no matching pipe" in warnings
    assert "X-1, X-2" in warnings
    rows, warnings = read(LOG | {"break_date": ["1899-12-30", "last winter", *DAYS[2:]]})
    assert rows["fate"].tolist()[:3] == ["no date", "no date", "used"]
    assert "last winter" in warnings


def test_a_total_is_no_break(read):
    rows, _ = read({"pipe_id": [*PIPES, "Total"], "break_date": [*DAYS, 24]})
    assert rows["fate"].tolist() == ["used"] * 24


@pytest.mark.parametrize("keys", [{"columns": "pipe"}, {"records_from": "2012"}, {"only": "Main"}])
def test_wrong_types_are_refused(read, keys):
    (key,) = keys
    with pytest.raises(InputError, match=f"^{key} can't be"):
        read(LOG, **keys)
