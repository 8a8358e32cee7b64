"""Service through time by the hydraulics, on networks that can be followed by hand."""

import math
from functools import partial

import pytest
from helpers import EXAMPLE, model_text
from recoveries import FOUND, JOB, REPAIR, days_out, figure, recover, warned


def one_way_tank(hours):
    """It holds so many hours of the town's 10 L/s, and nothing refills it."""
    diameter = math.sqrt(hours * 36 / 2 * 4 / math.pi)
    return model_text(
        junctions="S 0 0; A 0 0; B 0 10",
        reservoirs="R 5",
        tanks=f"T 40 2 0 4 {diameter} 0",
        pipes="P1 R S 100 200 120; P2 A B 100 200 120; P3 T B 100 200 120 0 CV",
        pumps="U S A HEAD C",
        curves="C 20 50",
    )


LEVEL_CONTROLLED = partial(
    model_text,
    junctions="J1 0 0; J2 0 20; J3 0 0.1",
    reservoirs="R 10",
    tanks="T 50 4 0 6 12 0",
    pipes="IN J1 T 500 250 120; OUT T J2 500 250 120; STUB J2 J3 100 100 120",
    pumps="P R J1 HEAD C",
    curves="C 40 47",
    status="P Closed",
    controls="LINK P OPEN IF NODE T BELOW 3; LINK P CLOSED IF NODE T ABOVE 5",
)


@pytest.mark.parametrize(
    ("rows", "keys", "days"),
    [
        ("P2,1,0", {"hydraulics.leak_area": 0}, REPAIR),
        ("U,0,1", {"restoration.facility_days": 5}, 5),
        ("U,0,1", {}, 13.5),
        ("P2,0,0", {"hydraulics.power_outage_hours": 36}, 1.5),
    ],
)
def test_a_tank_bridges_only_its_two_hours(tmp_path, rows, keys, days):
    results = recover(tmp_path, rows, network=one_way_tank(2), **keys)
    assert days_out(results)["B"] == pytest.approx(days - 2 / 24, abs=2e-3)


def test_a_large_tank_drains_at_its_own_pace_through_a_long_outage(tmp_path):
    keys = {"restoration.facility_days": 200, "restoration.states": 100}
    results = recover(tmp_path, "U,0,1", network=one_way_tank(24 * 20), **keys)
    assert days_out(results)["B"] == pytest.approx(180, abs=0.01)
    assert results.recovery_samples["states"].item() < 30 * 26


def test_a_level_control_keeps_the_tank_up_through_a_leak(tmp_path):
    keys = {"restoration.assessment_days": 5}
    results = recover(tmp_path, "STUB,1,0", network=LEVEL_CONTROLLED(), **keys)
    assert days_out(results) == pytest.approx({"J2": 0, "J3": REPAIR})


def test_a_failed_tank_is_out_for_hazus_s_time(tmp_path):
    results = recover(tmp_path, "T,0,1", network=LEVEL_CONTROLLED())
    assert figure(results) == pytest.approx(100 * 93, rel=0.002)
    assert figure(results, "days_to_last_repair") == 93
    assert 93 <= figure(results, "days_to_full_service") < 93.5


def test_a_tank_that_nothing_fills_does_not_hide_a_long_outage(tmp_path):
    network = model_text(junctions="J 0 10", tanks="T 50 5 0 6 15 0", pipes="M T J 100 300 120")
    keys = {"restoration.assessment_days": 10}
    results = recover(tmp_path, "M,0,1", network=network, **keys)
    assert days_out(results)["J"] == pytest.approx(10 + JOB, abs=1e-3)
    assert warned(results, "tanks-without-supply")


def test_service_that_returns_only_at_night_is_not_back(tmp_path):
    """The thin pipe meets the night's demand, and not the day's."""
    network = model_text(
        junctions="J 0 10 DAY",
        reservoirs="R 50",
        pipes="MAIN R J 1000 300 120; THIN R J 1000 80 120",
        patterns="DAY " + " ".join(["0.2"] * 8 + ["1.4"] * 16),
    )
    keys = {"restoration.assessment_days": 3, "hydraulics.break_area": 0}
    results = recover(tmp_path, "MAIN,0,1", network=network, **keys)
    assert results.recovery["service"].loc[1.05:1.3].min() == pytest.approx(1)
    assert figure(results, "days_to_full_service") == pytest.approx(3 + JOB)


def test_a_later_shut_off_is_reported_as_a_later_outage(tmp_path):
    results = recover(tmp_path, "P1,0,1", (5, "P5,1,0"))
    assert figure(results, "days_to_full_service") == pytest.approx(FOUND + JOB)
    assert figure(results, "days_to_end_of_outages") == pytest.approx(5 + FOUND + JOB)
    assert results.summary["recovery"]["later_outage_probability"] == 1


def test_a_foreshock_does_not_shorten_the_time_to_full_service(tmp_path):
    results = recover(tmp_path, "P5,0,1", (10, "P1,0,1"))
    assert figure(results, "days_to_full_service") == pytest.approx(10 + FOUND + JOB)


def test_a_model_that_cannot_recover_says_so(tmp_path):
    """A low tank shuts the only main for good."""
    network = model_text(
        junctions="A 0 0; J 0 10",
        reservoirs="R 60",
        tanks="T 50 5 0 6 10 0",
        pipes="FEED R A 100 200 120; IN A T 100 200 120; OUT T J 100 200 120",
        controls="LINK IN CLOSED IF NODE T BELOW 1",
    )
    results = recover(tmp_path, "FEED,0,1", network=network)
    assert figure(results, "days_to_full_service", "p50") is None
    assert "pressure does not return" in results.recovery_samples["unrestored"].item()
    assert warned(results, "recovery-unrestored")


@pytest.mark.parametrize("keys", [{}, {"hydraulics.hour": 7}, {"hydraulics.leak_area": 0.2}])
def test_the_first_moment_is_that_of_the_service_analysis(tmp_path, keys):
    keys = keys | {"restoration.crews": 4, "repair_order.rule": "shut-off-first"}
    rows, analyses = "P1,2,0\nP300,0,1\nP700,0,1", ("service", "recovery")
    town = {"network": EXAMPLE / "town.inp", "analyses": analyses}
    results = recover(tmp_path, rows, **town, **keys)
    service = results.summary["service"]
    unmet = 1 - service["serviceability"]["value"] / service["undamaged"]["serviceability"]
    assert figure(results, "initial_loss") == pytest.approx(unmet, abs=2e-3)


def test_the_curve_s_area_is_the_loss(tmp_path):
    keys = {"earthquake.pgv_cm_s": 60, "recovery.samples": 16}
    results = recover(tmp_path, network=LEVEL_CONTROLLED(), **keys, **{"damage.ageing_factor": 5})
    curve = results.recovery
    area = (1 - curve["service"].to_numpy()[:-1]) @ curve.index.diff()[1:]
    assert 100 * area == pytest.approx(figure(results)) != 0
    assert results.nodes["days_without_water"].dropna() @ [2000 / 20.1, 10 / 20.1] == pytest.approx(
        100 * area
    )


@pytest.mark.parametrize(
    "timers",
    [
        {"status": "P Closed", "controls": "LINK P OPEN AT TIME 2; LINK P CLOSED AT TIME 18"},
        {"status": "", "controls": "LINK P CLOSED AT TIME 16"},
    ],
)
def test_timers_that_run_out_do_not_hide_a_long_outage(tmp_path, timers):
    network = LEVEL_CONTROLLED(**timers, times="Duration 24")
    results = recover(tmp_path, "P,0,1", network=network)
    tank_days = math.pi * 6**2 * 4 / 0.0201 / 86400
    assert figure(results) == pytest.approx(100 * (13.5 - tank_days), rel=0.02)
    assert 13.5 <= figure(results, "days_to_full_service") < 14.5


def test_a_model_that_runs_dry_without_damage_is_named(tmp_path):
    network = LEVEL_CONTROLLED(curves="C 5 42", tanks="T 50 4 0 6 30 0")
    assert warned(recover(tmp_path, "P,0,1", network=network), "undamaged-model-falls-short")


@pytest.mark.parametrize("rows", ["RISER,1,0", "T,0,1"])
def test_the_pump_runs_while_the_tank_that_controls_it_is_out_of_use(tmp_path, rows):
    pipes = "IN J1 J2 500 250 120; RISER T J2 50 250 120; STUB J2 J3 100 100 120"
    network, keys = LEVEL_CONTROLLED(pipes=pipes), {"hydraulics.leak_area": 0.001}
    results = recover(tmp_path, rows, network=network, analyses=("service", "recovery"), **keys)
    assert figure(results, "peak_loss") == 0
    assert results.summary["service"]["serviceability"]["value"] == pytest.approx(1)


def test_a_power_cut_starts_with_the_mainshock(tmp_path):
    keys = {"hydraulics.power_outage_hours": 24, "hydraulics.leak_area": 0}
    results = recover(tmp_path, "P3,0,0", (10, "P3,1,0"), network=one_way_tank(2), **keys)
    assert results.recovery["service"].loc[:9.99].min() == 1
    assert figure(results, "days_to_full_service") == pytest.approx(11, abs=0.01)


def test_a_well_can_be_listed_as_failed(tmp_path):
    network = model_text(
        junctions="W 0 -10; J 0 10", reservoirs="R 50", pipes="A W J 100 200 120; B R J 9000 50 120"
    )
    results = recover(tmp_path, "W,0,1", network=network)
    assert figure(results, "days_to_full_service") == pytest.approx(32)
