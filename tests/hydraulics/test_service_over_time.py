"""Tanks, pumps and power over hours."""

import math

import numpy as np
import pytest
from helpers import model, observed, served

import mainshock

# 10 L/s empties the 72 m3 of this tank in two hours.
TANK = f"T 40 2 0 4 {math.sqrt(4 * 36 / math.pi)} 0"
PIPES = "P1 R A 100 200 120; P2 A B 100 200 120; P3 T B 100 200 120 0 CV"


def gravity(folder, **sections):
    usual = {"junctions": "A 0 0; B 0 10", "reservoirs": "R 60", "tanks": TANK, "pipes": PIPES}
    return model(folder, **(usual | sections))


def pumped(folder, **sections):
    pipes = "P1 R S 100 200 120; P2 A B 100 200 120; P3 T B 100 200 120 0 CV"
    usual = {"junctions": "S 0 0; A 0 0; B 0 10", "reservoirs": "R 5", "pipes": pipes}
    return gravity(folder, pumps="U S A HEAD C", curves="C 20 50", **(usual | sections))


def test_a_tank_serves_until_it_is_dry(tmp_path):
    result = served(gravity(tmp_path), observed(P2=(0, 1)), hours=8, break_area=0)
    assert result.serviceability.value == pytest.approx(2 / 8, abs=1e-3)
    assert result.tanks.loc["T", "dry_hours_p50"] == pytest.approx(2, abs=1e-3)
    assert result.tanks.loc["T", "dry_probability"] == 1
    assert math.isnan(result.tanks.loc["T", "undamaged_dry_hours"])
    assert result.fully_served.value == 0


def test_a_steady_state_says_how_long_the_tank_would_last(tmp_path):
    result = served(gravity(tmp_path), observed(P2=(0, 1)), break_area=0)
    assert result.serviceability.value == 1
    assert result.tanks.loc["T", "dry_hours_p50"] == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("demand", np.linspace(10, 10.01, 8))
def test_a_tank_gives_no_more_than_it_holds(tmp_path, demand):
    network = gravity(
        tmp_path,
        junctions=f"A 0 0; B 0 {demand}",
        times="Hydraulic Timestep 4; Pattern Timestep 4; Report Timestep 4",
    )
    result = served(network, observed(P2=(0, 1)), hours=8, break_area=0)
    assert result.samples["supply_m3_s"].item() * 8 * 3600 == pytest.approx(72, abs=0.02)


def test_the_index_weighs_each_hour_by_its_demand(tmp_path):
    network = gravity(tmp_path, junctions="A 0 0; B 0 10 D", patterns="D 0.5 1.5 3 1")
    result = served(network, observed(P2=(0, 1)), hours=4, break_area=0)
    assert result.serviceability.value == pytest.approx(2 / 6, abs=1e-3)


def test_the_hour_is_by_the_models_clock_and_tanks_have_run_until_then(tmp_path):
    network = gravity(
        tmp_path,
        junctions="A 0 0; B 0 10 D",
        pipes=PIPES.replace("A B 100 200 120", "A B 100 200 120 0 Closed"),
        patterns="D 0.5 0.5 2 1",
        times="Start ClockTime 11 PM",
    )
    result = served(network, hour=1)
    assert result.samples["supply_m3_s"].item() == pytest.approx(0.02, rel=1e-3)
    assert result.tanks.loc["T", "dry_hours_p50"] == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize(
    "sections",
    [
        {},
        {"controls": "LINK U OPEN IF NODE T BELOW 3"},
        {"controls": "LINK U OPEN IF NODE B BELOW 100"},
        {"rules": "RULE 1; IF TANK T LEVEL BELOW 3; THEN PUMP U STATUS IS OPEN"},
        {"status": "U Closed", "controls": "LINK U OPEN AT TIME 1"},
        {"status": "U Closed", "controls": "LINK U OPEN AT CLOCKTIME 4 AM"},
    ],
)
def test_a_pump_stops_while_the_power_is_out_and_then_obeys_its_controls(tmp_path, sections):
    result = served(pumped(tmp_path, **sections), hours=8, power=[[0, 0], [5.5, 1]])
    assert result.serviceability.value == pytest.approx((2 + 2.5) / 8, abs=1e-3)


def test_a_pump_that_was_told_to_stop_during_the_outage_stays_off(tmp_path):
    network = pumped(tmp_path, controls="LINK U CLOSED AT TIME 3")
    result = served(network, hours=8, power=[[0, 0], [5.5, 1]])
    assert result.serviceability.value == pytest.approx(2 / 8, abs=1e-3)


def test_a_speed_pattern_does_not_restart_a_pump(tmp_path):
    pumped(tmp_path, patterns="V 1 1.1")
    text = (tmp_path / "model.inp").read_text().replace("HEAD C", "HEAD C PATTERN V")
    (tmp_path / "model.inp").write_text(text)
    network = mainshock.read_network(tmp_path / "model.inp")
    result = served(network, hours=8, power=[[0, 0], [6, 1]])
    assert result.serviceability.value == pytest.approx(4 / 8, abs=1e-3)


@pytest.mark.parametrize("generators", [True, ["U"]])
def test_a_generator_keeps_a_pump_running(tmp_path, generators):
    assert (
        served(
            pumped(tmp_path), hours=8, power=[[0, 0]], generators=generators
        ).serviceability.value
        == 1
    )


def test_uncertain_power_is_sampled(tmp_path):
    result = served(pumped(tmp_path), hours=4, power=[[0, 0.3], [3, 1]])
    assert len(result.samples) == 1000
    assert result.serviceability.low < 0.3 + 0.7 * 0.75 < result.serviceability.high
    assert result.serviceability.high - result.serviceability.low < 0.03
    tank = result.tanks.loc["T"]
    assert 0.6 < tank["dry_low"] < 0.7 < tank["dry_high"] < 0.8
    assert tank["dry_hours_p50"] == pytest.approx(2, abs=1e-3)
    assert math.isnan(tank["dry_hours_p95"])


def test_failed_facilities_give_nothing(tmp_path):
    network = pumped(tmp_path)
    assert served(network, observed(U=(0, 1)), hours=8).serviceability.value == pytest.approx(
        0.25, abs=1e-3
    )
    assert served(network, observed(T=(0, 1)), hours=8).serviceability.value == 1
    both = served(network, observed(U=(0, 1), T=(0, 1)), hours=8)
    assert both.serviceability.value == both.tanks.loc["T", "dry_hours_p50"] == 0


def test_a_fire_draws_on_the_tank_only_while_it_burns(tmp_path):
    keys = {"hours": 8, "break_area": 0, "fire_flow_l_s": {"B": 20}}
    short = served(gravity(tmp_path), observed(P2=(0, 1)), fire_hours=0.5, **keys)
    assert short.tanks.loc["T", "dry_hours_p50"] == pytest.approx(1, abs=1e-3)
    assert short.fires["met_probability"]["B"] == 1
    assert served(gravity(tmp_path), observed(P2=(0, 1)), **keys).fires["met_probability"]["B"] == 0


def test_a_rule_that_stops_a_pump_during_the_outage_is_heeded(tmp_path):
    network = pumped(
        tmp_path, rules="RULE 1; IF SYSTEM CLOCKTIME = 3 AM; THEN PUMP U STATUS IS CLOSED"
    )
    result = served(network, hours=8, power=[[0, 0], [5.5, 1]])
    assert result.serviceability.value == pytest.approx(2 / 8, abs=1e-3)


def test_a_pump_is_switched_off_when_its_tank_is_just_full(tmp_path):
    def mean_level(top):
        sections = {
            "junctions": "B 0 10",
            "reservoirs": "R 5",
            "tanks": TANK,
            "pipes": "P T B 100 200 120",
        }
        controls = f"LINK U CLOSED IF NODE T ABOVE {top}; LINK U OPEN IF NODE T BELOW 1"
        network = model(
            tmp_path, pumps="U R T HEAD C", curves="C 40 45", controls=controls, **sections
        )
        return served(network, hours=12).nodes["pressure_m"]["T"]

    assert mean_level(4) == pytest.approx(mean_level(3.999), abs=0.02)
