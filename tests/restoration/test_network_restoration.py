"""The network model, on cases that can be followed by hand."""

import pandas as pd
import pytest
import shapely
from gis import write_layer
from helpers import EXAMPLE, model_text, observed, served, write

import mainshock
from mainshock.api import analyse
from mainshock.execution.workers import Workers

DAYS = 7.68 / 12
BY_CONNECTIVITY = {"restoration.service_from": "connectivity"}


@pytest.fixture
def restore(village_file, tmp_path):
    def run(*damage, network=village_file, workers=1, **keys):
        shocks = [
            {"day": day, "damage_file": write(tmp_path, f"{day}.csv", f"id,leaks,breaks\n{rows}")}
            for day, rows in damage
        ]
        given = {"restoration": {"method": "network", "services": 100, "crews": 1}} | (
            {"earthquake": shocks} if shocks else {}
        )
        return analyse(network, ["restoration"], tmp_path / "out", given | keys, Workers(workers))

    return run


def test_each_node_waits_for_its_own_repairs(restore, tmp_path):
    results = restore((0, "P5,0,1\nP1,0,1\nP2,1,0"), **BY_CONNECTIVITY)
    summary = results.summary["restoration"]
    assert results.nodes["days_without_water"][:4].tolist() == pytest.approx(
        [DAYS] * 3 + [2 * DAYS]
    )
    assert summary["lost_service_days"] == pytest.approx(100 * DAYS * 1.4)
    assert (summary["initial_service"], summary["samples"], summary["stepping_service_days"]) == (
        0,
        1,
        0,
    )
    assert summary["days_to_full_service"] == pytest.approx(2 * DAYS)
    assert summary["days_to_last_repair"] == pytest.approx(3 * DAYS)
    assert summary["empirical"]["method"] == "empirical"
    loaded = mainshock.load_results(tmp_path / "out")
    for name in ("restoration", "empirical_restoration", "restoration_samples"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(results, name))


def test_service_comes_from_the_hydraulics_of_each_state(restore, village):
    results = restore((0, "P2,0,1\nP3,0,1"), **{"repair_order.rule": "as-listed"})
    # B is cut off while P2 is mended, with P3 still running; then P3 is isolated, and all have it.
    closed = {"leak_area": 0}
    first = served(village, observed(P2=(0, 1), P3=(0, 1)), **closed).serviceability.value
    lost = results.summary["restoration"]["lost_service_days"] / 100 / DAYS
    assert 0.2 < lost < 1 - first
    assert results.summary["restoration"]["days_to_full_service"] == pytest.approx(DAYS)
    waiting = restore((0, "P2,0,1\nP3,0,1"), **{"restoration.assessment_days": 2})
    assert waiting.summary["restoration"]["initial_service"] == pytest.approx(first, abs=1e-3)


def test_an_aftershock_reorders_what_has_not_started(restore):
    results = restore((0, "P2,1,0\nP3,1,0\nP4,1,0"), (0.5, "P5,0,1"), **BY_CONNECTIVITY)
    assert results.nodes["days_without_water"]["D"] == pytest.approx(2 * DAYS - 0.5)


def test_a_foreshock_does_not_shorten_the_time_to_full_service(restore):
    results = restore((0, "P5,0,1"), (10, "P1,0,1\nP5,0,1"), **BY_CONNECTIVITY)
    assert results.summary["restoration"]["days_to_full_service"] == pytest.approx(10 + 2 * DAYS)


def test_a_tank_that_never_empties_is_named_where_it_matters(restore, tmp_path):
    text = model_text(
        junctions="A 0 1; B 0 1",
        reservoirs="R 60",
        tanks="T 40 2 0 4 5 0",
        pipes="P1 R A 100 200 120; P2 A T 100 200 120; P3 A B 100 200 120",
    )

    def is_named(rows, **keys):
        network = write(tmp_path, "a.inp", text)
        results = restore((0, rows), network=network, **BY_CONNECTIVITY, **keys)
        return "never empties" in " ".join(results.summary["warnings"])

    assert is_named("P1,0,1")
    assert not is_named("P3,0,1")
    assert not is_named("P1,0,1", **{"reliability.tanks_are_sources": False})


def test_lifelines_slow_the_crews(restore):
    results = restore(
        (0, "P5,0,1"), **BY_CONNECTIVITY, **{"lifelines.fuel.availability": [[0.25, 0], [3, 1]]}
    )
    assert results.nodes["days_without_water"]["D"] == pytest.approx(DAYS + 2.75)


@pytest.mark.parametrize(
    "keys", [{"restoration.crews": 0}, {"lifelines.fuel.availability": [[0, 0]]}]
)
def test_no_work_ends_at_the_horizon(restore, keys):
    summary = restore((0, "P5,0,1"), **BY_CONNECTIVITY, **keys).summary
    assert summary["restoration"]["days_to_full_service"] is None
    assert summary["restoration"]["lost_service_days"] == pytest.approx(40 * 3650)
    assert any("not restored within 3,650 days" in each for each in summary["warnings"])


@pytest.mark.parametrize("form", ["table", "points"])
def test_isolating_a_pipe_shuts_its_whole_segment(restore, tmp_path, form):
    valves = write(tmp_path, "valves.csv", "link,node\nP2,A\nP3,C\n")
    if form == "points":
        points = shapely.points([(-122.289, 37.70), (-122.28, 37.709)])
        valves = write_layer(tmp_path / "valves.geojson", points, {"tag": ["a", "b"]})
    keys = BY_CONNECTIVITY | {"restoration.valves_file": valves}
    assert (
        restore((0, "P2,1,0"), **BY_CONNECTIVITY).summary["restoration"]["lost_service_days"] == 0
    )
    assert restore((0, "P2,1,0"), **keys).nodes["days_without_water"][:4].tolist() == pytest.approx(
        [0, DAYS, 0, 0]
    )
    assert restore((0, "P5,1,0"), **keys).nodes["days_without_water"][:4].tolist() == pytest.approx(
        [DAYS] * 4
    )


@pytest.mark.parametrize(
    ("row", "message"), [("P9,A", "no pipe called P9"), ("P2,D", "D isn't an end of pipe P2")]
)
def test_a_misplaced_valve_is_refused(restore, tmp_path, row, message):
    with pytest.raises(mainshock.InputError, match=message):
        restore(
            (0, "P2,1,0"),
            **{"restoration.valves_file": write(tmp_path, "v.csv", f"pipe,node\n{row}\n")},
        )


PUMPED = model_text(
    junctions="S 0 0; A 0 0; B 0 10",
    reservoirs="R 5",
    tanks="T 40 2 0 4 6.77 0",
    pipes="P1 R S 100 200 120; P2 A B 100 200 120; P3 T B 100 200 120 0 CV",
    pumps="U S A HEAD C",
    curves="C 20 50",
)


@pytest.mark.parametrize(
    ("rows", "keys", "days"),
    [
        ("P2,1,0", {}, DAYS),
        ("U,0,1", {"restoration.facility_days": 5}, 5),
        ("P2,0,0", {"hydraulics.power_outage_hours": 36}, 1.5),
    ],
)
def test_a_tank_bridges_only_its_two_hours(restore, tmp_path, rows, keys, days):
    results = restore((0, rows), network=write(tmp_path, "a.inp", PUMPED), **keys)
    assert results.nodes["days_without_water"]["B"] == pytest.approx(days - 2 / 24, abs=1e-3)


def test_stepping_is_within_its_stated_error_and_workers_change_nothing(restore):
    keys = {
        "earthquake.pgv_cm_s": 50,
        "damage.scatter": False,
        "damage.ageing_factor": 2,
        "simulation.samples": 6,
    }
    every, few, shared = (
        restore(
            network=EXAMPLE / "town.inp", workers=workers, **keys, **{"restoration.states": states}
        ).summary["restoration"]
        for states, workers in ((1000, 1), (20, 1), (20, 2))
    )
    assert every["stepping_service_days"] == 0
    assert abs(few["lost_service_days"] - every["lost_service_days"]) < few["stepping_service_days"]
    assert few == shared


def test_an_inventory_is_restored_by_connectivity(restore, tmp_path):
    text = (
        "id,from_node,to_node,length_m,diameter_mm,material\nA,R,1,100,150,CI\nB,1,2,300,150,CI\n"
    )
    results = restore(
        (0, "B,0,1"), network=write(tmp_path, "a.csv", text), **{"network.sources": ["R"]}
    )
    assert results.summary["restoration"]["service_from"] == "connectivity"
    assert results.nodes["days_without_water"]["2"] == pytest.approx(DAYS)
