"""Openings with pipe friction, against EPANET 2.2 with the pipes really cut at their middles."""

import math

import pytest
from epanet22 import run_22
from helpers import model, model_text, observed, served, write

from mainshock import InputError, read_network
from mainshock.planning.works import with_pipes

JUNCTIONS = {"A": 10, "B": 20, "C": 10, "D": 5}
# Ends, length in m and diameter in mm. Every pipe has a minor loss coefficient of 4.
PIPES = {
    "RA": ("R", "A", 1500, 350),
    "AB": ("A", "B", 2000, 150),
    "AC": ("A", "C", 800, 250),
    "BC": ("B", "C", 900, 200),
    "CD": ("C", "D", 1200, 100),
    "BD": ("B", "D", 600, 150),
    "TC": ("T", "C", 700, 150),
    "RB": ("R", "B", 2500, 200),
}
ROUGHNESS = {"H-W": 110, "D-W": 0.5, "C-M": 0.012}
DAMAGE = {
    "a break": {"AB": (0, 1)},
    "leaks": {"AB": (2, 0), "CD": (1, 0)},
    "several at one junction": {"AB": (0, 1), "BD": (0, 1), "BC": (2, 0)},
    "a break at a reservoir": {"RB": (0, 1)},
    "a leak at a reservoir": {"RB": (2, 0)},
    "a break at a tank": {"TC": (0, 1)},
    "a leak at a tank": {"TC": (2, 0)},
}


def town(formula="H-W", units="LPS", cut=None, discharge=0.8):
    """Level ground, but for a tank whose bottom is 30 m up. Cut pipes get emitters."""
    metre, mm, l_s = (1, 1, 1) if units == "LPS" else (1 / 0.3048, 1 / 25.4, 15.850323)
    pressure_unit = 1 if units == "LPS" else 0.4333 / 0.3048
    roughness = ROUGHNESS[formula] * (metre if formula == "D-W" else 1)
    junctions = [f"{name} 0 {demand * l_s}" for name, demand in JUNCTIONS.items()]
    pipes, emitters = [], []
    for name, (start, end, length, diameter) in PIPES.items():
        size = f"{diameter * mm} {roughness}"
        if name not in (cut or {}):
            pipes.append(f"{name} {start} {end} {length * metre} {size} 4")
            continue
        leaks, breaks = cut[name]
        area = min(1, 0.03 * leaks + breaks) * math.pi / 4 * (diameter / 1000) ** 2
        emitter = 1000 * l_s * discharge * area * math.sqrt(2 * 9.80665 / pressure_unit)
        middles = [f"{name}1", f"{name}{1 + breaks}"]
        for middle in set(middles):
            junctions.append(f"{middle} 0 0")
            emitters.append(f"{middle} {emitter / (1 + breaks)}")
        for node, middle in zip((start, end), middles, strict=True):
            pipes.append(f"{name}-{node} {node} {middle} {length * metre / 2} {size} 2")
    return model_text(
        units,
        f"Headloss {formula}\nDemand Model PDA\nRequired Pressure {15 * pressure_unit}",
        junctions="; ".join(junctions),
        reservoirs=f"R {40 * metre}",
        tanks=f"T {30 * metre} {5 * metre} 0 {8 * metre} {12 * metre} 0",
        pipes="; ".join(pipes),
        emitters="; ".join(emitters),
        times="Hydraulic Timestep 0:05",
    )


def both(tmp_path, damage, formula="H-W", units="LPS", discharge=0.8, hours=0):
    """Our heads and loss in L/s, and those of the model with its pipes cut."""
    network = read_network(write(tmp_path, "whole.inp", town(formula, units)))
    ours = served(network, observed(**damage), discharge_coefficient=discharge, hours=hours)
    theirs = run_22(
        write(tmp_path, "cut.inp", town(formula, units, damage, discharge)), tmp_path, hours
    )
    heads, nodes = ours.nodes["pressure_m"] + network.nodes["elevation_m"], [*JUNCTIONS, "T"]
    lost = theirs["outflow"].drop([*nodes, "R"]).sum() / (1 if units == "LPS" else 15.850323)
    return (
        (heads[nodes].tolist(), 1000 * ours.samples["water_lost_m3_s"].item()),
        (theirs["head_m"][nodes].tolist(), lost),
    )


@pytest.mark.parametrize("units", ["LPS", "GPM"])
@pytest.mark.parametrize("formula", ROUGHNESS)
@pytest.mark.parametrize("name", DAMAGE)
def test_damage_acts_as_if_the_pipe_were_cut_at_its_middle(tmp_path, name, formula, units):
    (heads, lost), (cut_heads, cut_lost) = both(tmp_path, DAMAGE[name], formula, units)
    # A break is exact. A leak is shared between the ends of a pipe that still carries water.
    within_m, within_share = {
        "leaks": (1.2, 0.02),
        "several at one junction": (1, 0.03),
        "a leak at a reservoir": (2, 0.04),
        "a leak at a tank": (0.7, 0.005),
    }.get(name, (0.03, 0.002))
    assert heads == pytest.approx(cut_heads, abs=within_m)
    assert lost == pytest.approx(cut_lost, rel=within_share)


def test_the_discharge_coefficient_scales_an_opening(tmp_path):
    (heads, lost), (cut_heads, cut_lost) = both(tmp_path, {"BD": (0, 1)}, discharge=0.3)
    assert heads == pytest.approx(cut_heads, abs=0.03)
    assert lost == pytest.approx(cut_lost, rel=0.002)
    assert lost < 0.9 * both(tmp_path, {"BD": (0, 1)})[0][1]


@pytest.mark.parametrize(
    ("name", "within_m"), [("a break at a tank", 0.1), ("a leak at a tank", 0.5)]
)
def test_a_tank_drains_through_its_damaged_pipe(tmp_path, name, within_m):
    (heads, lost), (cut_heads, cut_lost) = both(tmp_path, DAMAGE[name], hours=8)
    assert heads[-1] == pytest.approx(cut_heads[-1], abs=within_m)
    assert heads[-1] < 34.9
    assert lost == pytest.approx(cut_lost, rel=0.05)


@pytest.mark.parametrize("curve", ["", "VOL"])
def test_a_tank_loses_no_more_than_it_holds(tmp_path, curve):
    network = model(
        tmp_path,
        junctions="A 0 1",
        tanks=f"T 30 2 0 4 {math.sqrt(4 * 50 / math.pi)} 0 {curve}",
        curves="VOL 0 0; VOL 1 20; VOL 2 100; VOL 4 150",
        pipes="P T A 500 150 120",
    )
    result = served(network, observed(P=(0, 1)), hours=6)
    assert result.samples["water_lost_m3_s"].item() * 6 * 3600 == pytest.approx(100, rel=2e-3)
    assert result.tanks["dry_hours_p50"].item() < 1


def test_a_planned_pipe_has_the_friction_of_its_new_size(tmp_path):
    sections = {"junctions": "A 0 5; B 0 5", "reservoirs": "R 60"}
    before = model(tmp_path, **sections, pipes="P1 R A 900 200 120; P2 A B 2000 100 120")
    pipes = before.pipes.assign(diameter_m=[0.2, 0.15])
    pipes.loc["P3"] = pipes.loc["P2"]
    planned = with_pipes(before, pipes)
    built = model(
        tmp_path, **sections, pipes="P1 R A 900 200 120; P2 A B 2000 150 120; P3 A B 2000 150 120"
    )
    ours, expected = (served(each, observed(P2=(0, 1), P3=(2, 0))) for each in (planned, built))
    assert ours.samples.iloc[0, :4].tolist() == pytest.approx(expected.samples.iloc[0, :4])


def test_the_papers_methods_leave_friction_out_unless_asked(tmp_path):
    network = model(
        tmp_path, junctions="A 0 5; B 0 0", reservoirs="R 60",
        pipes="P1 R A 100 600 120; P2 A B 2000 100 120",
    )  # fmt: skip

    def lost(**keys):
        return served(network, observed(P2=(0, 1)), **keys).samples["water_lost_m3_s"].item()

    assert lost(method="assad-2019") == pytest.approx(lost(pipe_friction=False), rel=0.002)
    assert lost(method="assad-2019", pipe_friction=True) == pytest.approx(lost(), rel=0.002)
    assert lost() < lost(pipe_friction=False) / 3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"discharge_coefficient": 0}, "discharge_coefficient"),
        ({"discharge_coefficient": 80}, "at most 1"),
        ({"discharge_coefficient": "high"}, "a number"),
        ({"pipe_friction": "no"}, "pipe_friction"),
        ({"pipe_fricton": False}, "mean pipe_friction"),
        ({"hours": None}, "a number"),
        ({"fire_flow_l_s": 30}, "dict"),
    ],
)
def test_wrong_settings_are_named(village, keys, message):
    with pytest.raises(InputError, match=message):
        served(village, **keys)
