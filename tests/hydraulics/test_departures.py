"""Where EPANET's own solution is an accident of its trials, or the model holds a placeholder."""

import math

import pytest
from epanet22 import run_22
from helpers import answer_text, model, observed, served, with_notes, write

import mainshock
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.hydraulics.simulation import open_simulation

WATER_N_M3 = 9802


def warnings_of(network, damage=None, **settings):
    return " ".join(with_notes(mainshock.serviceability, network, damage, **settings)[1].warnings)


@pytest.mark.parametrize(
    "outlet",
    [
        {"pipes": "OUT Y A 10 200 120 0 CV; ZY Z Y 10 200 120"},
        {"pipes": "OUT Y A 10 200 120", "valves": "V Z Y 200 PRV 90"},
        {"pipes": "OUT Y A 10 200 120; ZY Z Y 10 200 120"},
    ],
)
@pytest.mark.parametrize(("kw", "pattern"), [(0.2, ""), (2, ""), (2, "PATTERN ON"), (40, "")])
def test_a_constant_power_pump_runs_again_once_its_outlet_opens(tmp_path, outlet, kw, pattern):
    network = model(
        tmp_path,
        junctions="A 0 5; X 0 0; Y 0 0; Z 0 0",
        reservoirs="WELL 0; HILL 70",
        pumps=f"P WELL X POWER {kw} {pattern}",
        patterns="ON 1",
        controls="LINK GATE CLOSED AT TIME 1; LINK GATE OPEN AT TIME 2",
        **outlet | {"pipes": f"{outlet['pipes']}; GATE X Z 10 200 120; M HILL A 10 500 120"},
    )
    flow = served(network, hours=4).links["flow_m3_s"]["P"]
    assert flow == pytest.approx(3 / 4 * 1000 * kw / (WATER_N_M3 * 70), rel=0.02)
    assert "stalls the constant-power pump P" in warnings_of(network, hours=4)


def test_ky10_follows_2_2_which_restarts_its_pump_after_two_hours(data, tmp_path):
    path = data / "networks/ky10.inp"
    network = with_notes(mainshock.read_network, path)[0]
    heads = served(network, hours=12).nodes["pressure_m"] + network.nodes["elevation_m"]
    errors = (heads - run_22(path, tmp_path, 12)["head_m"]).abs()
    assert errors.quantile(0.9) < 1
    assert errors.drop(["O-Pump-10", "I-RV-5", "O-Pump-11", "I-RV-4"]).max() < 10


def test_a_restarted_pump_gives_no_absurd_pressure(data):
    """At 7 hours, the valve beyond ky10's pump 10 passes 0.5 L/s, for a lift of 1,400 m."""
    network = with_notes(mainshock.read_network, data / "networks/ky10.inp")[0]
    with open_simulation(network, HydraulicSettings(hours=8)) as simulation:
        assert max(step.state.pressure_m.max() for step in simulation.undamaged_steps()) < 1100


def test_ky10s_pump_gives_its_stated_power(data):
    """Both versions of EPANET leave it without flow, before a valve that should be open."""
    network = with_notes(mainshock.read_network, data / "networks/ky10.inp")[0]
    result, noted = with_notes(mainshock.serviceability, network)
    heads = result.nodes["pressure_m"] + network.nodes["elevation_m"]
    lift, flow = heads["O-Pump-11"] - heads["I-Pump-11"], result.links["flow_m3_s"]["~@Pump-11"]
    assert WATER_N_M3 * flow * lift == pytest.approx(20 * 745.7, rel=0.005)
    assert any("Pump-11" in each for each in noted.warnings)


def test_a_control_ignores_the_first_guess_of_a_breaks_flow(tmp_path):
    """The guess is at 20 m, and so lets out too much at a junction that has far less."""
    sections = {
        "junctions": "A 0 0.1; B 0 0; C -30 5",
        "reservoirs": "R 30",
        "pipes": "P1 R A 3000 100 120; P2 A B 400 100 120; P3 R C 500 100 120; P4 R C 500 100 120",
    }
    pressure = served(model(tmp_path, **sections), observed(P2=(0, 1))).nodes["pressure_m"]["A"]
    for margin, is_open in ((0.97, True), (1.03, False)):
        control = f"LINK P4 CLOSED IF NODE A BELOW {margin * pressure}"
        result = served(model(tmp_path, **sections, controls=control), observed(P2=(0, 1)))
        assert (result.links["flow_m3_s"]["P4"] > 1e-3) == is_open


def test_a_junction_that_is_shut_off_is_named(tmp_path):
    network = model(
        tmp_path,
        junctions="A 0 5; B 0 0",
        reservoirs="R 60",
        pipes="P1 R A 100 200 120; P2 A B 100 200 120",
        controls="LINK P2 CLOSED AT TIME 1",
    )
    assert not warnings_of(network)
    assert "no water reaches 1 junction (B)" in warnings_of(network, hours=2)


@pytest.mark.parametrize(("start", "differs"), [("0", False), ("2:00", False), ("1:30", True)])
def test_patterns_that_change_between_steps_differ_with_a_warning(tmp_path, start, differs):
    network = model(
        tmp_path,
        junctions="A 0 20 D",
        reservoirs="R 60",
        pipes="P R A 1000 150 120",
        patterns="D 0.2 0.5 1 1.5 1.6",
        times=f"Pattern Start {start}",
    )
    theirs = run_22(tmp_path / "model.inp", tmp_path, 2)["head_m"]["A"]
    assert (abs(served(network, hours=2).nodes["pressure_m"]["A"] - theirs) > 0.01) == differs
    assert ("PATTERN START" in warnings_of(network, hours=2)) == differs


def test_a_small_shortfall_at_one_junction_is_named(tmp_path):
    network = model(
        tmp_path,
        junctions="A 0 100; B 46.5 1",
        reservoirs="R 60",
        pipes="P1 R A 1 900 120; P2 A B 1 900 120",
    )
    assert "too low to meet the demand at 1 junction (B)" in warnings_of(network)


def stub_from_reservoir(tmp_path, diameter_mm):
    return model(
        tmp_path,
        junctions="A 0 5; B 0 5",
        reservoirs="R 50",
        pipes=f"STUB R A 10 {diameter_mm} 120; MAIN A B 900 300 120; FAR R B 5000 400 120",
    )


def test_an_opening_in_a_placeholder_is_sized_by_the_pipes_that_it_joins(tmp_path):
    result = served(stub_from_reservoir(tmp_path, 24000), observed(STUB=(1, 0)))
    by_hand = 0.8 * 0.03 * math.pi / 4 * 0.4**2 * math.sqrt(2 * 9.80665 * 50)
    assert result.samples["water_lost_m3_s"].item() == pytest.approx(by_hand, rel=0.005)


def test_water_lost_straight_from_a_reservoir_is_named(tmp_path):
    network = stub_from_reservoir(tmp_path, 2500)
    assert "straight from a reservoir (R)" in warnings_of(network, observed(STUB=(0, 1)))
    assert not warnings_of(network, observed(MAIN=(1, 0)))


def test_a_mean_loss_that_a_few_outcomes_raise_comes_with_the_median(tmp_path):
    stub_from_reservoir(tmp_path, 2500)
    study = '[network]\nfile = "model.inp"\n[[earthquake]]\npgv_cm_s = 15\n'
    study += "[simulation]\nsamples = 200\n"
    results = with_notes(mainshock.assess, write(tmp_path, "study.toml", study))[0]
    assert "the median is" in answer_text(results, "service")
