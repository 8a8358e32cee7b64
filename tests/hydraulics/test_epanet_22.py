"""A model that EPANET 2.2 solves gets the same heads, or a warning that says why not."""

import pytest
from epanet22 import run_22
from helpers import model, model_text, observed, served, with_notes, write

from mainshock import InputError, link_directions, read_network, serviceability

PIPES = "P1 A B 900 200 110; P2 C D 900 150 110; P3 D T 3000 100 110"
TOWN = {
    "junctions": "A 0 0; B 0 5; C 0 0; D 0 10",
    "reservoirs": "R 10",
    "tanks": "T 30 2 0 5 10 0",
    "pipes": PIPES,
    "pumps": "U R A HEAD H",
    "valves": "V B C 150 PRV 40",
    "curves": "H 30 70",
}
US_TOWN = {
    "junctions": "A 0 0; B 0 80; C 0 0; D 0 160",
    "reservoirs": "R 30",
    "tanks": "T 100 6 0 15 30 0",
    "pipes": "P1 A B 3000 8 110; P2 C D 3000 6 110; P3 D T 9000 4 110",
    "valves": "V B C 6 PRV 55",
    "curves": "H 480 230",
    "units": "GPM",
}
KPA_VALVE = {"valves": "V B C 150 PRV 400"}
RULE = "RULE 1; IF JUNCTION D PRESSURE ABOVE 38.5; THEN VALVE V SETTING IS 35"
SAME = {
    "power in kW": {"pumps": "U R A POWER 15"},
    "power in hp": US_TOWN | {"pumps": "U R A POWER 20"},
    "power with its unit": {"pumps": "U R A POWER 15kW"},
    "power and speed": {"pumps": "U R A SPEED 0.9 POWER 15"},
    "power beside a curve": {"pumps": "U R A POWER 15 HEAD H"},
    "old power": {"pumps": "U R A 15"},
    "old design point": {"pumps": "U R A 70 30"},
    "old three points": {"pumps": "U R A 90 70 30 40 50"},
    "old three points and most flow": US_TOWN | {"pumps": "U R A 300 230 480 130 800 900"},
    "multiply": {"demands": "MULTIPLY 1.4; D 8"},
    "multiply, then the option": {"demands": "MULT 1.4", "options": "Demand Multiplier 0.7"},
    "unused curve": {"curves": "H 30 70; X 5 1; X 2 3"},
    "efficiency curve": {"curves": "H 30 70; E 9 70; E 9 72", "energy": "Pump U Efficiency E"},
    "step in a pump curve": {"curves": "H 0 90; H 10 85; H 10 80; H 60 40"},
    "step in a volume curve": {
        "tanks": "T 30 2 0 5 10 0 VOL",
        "curves": "H 30 70; VOL 0 0; VOL 1 80; VOL 1 90; VOL 5 400",
    },
    "empty energy pattern": {"energy": 'Global Pattern ""'},
    "empty demand pattern": {"junctions": 'A 0 0; B 0 5 ""; C 0 0; D 0 10'},
    "empty volume curve": {"tanks": 'T 30 2 0 5 10 0 ""'},
    "smooth pipes": {"pipes": PIPES.replace("110", "0"), "options": "Headloss D-W"},
    "notes after the status": {"pipes": f"{PIPES} 0 Open laid 1950"},
    "specific gravity": {"options": "Specific Gravity 1.2", "emitters": "D 1"},
    "specific gravity and a rule": {"options": "Specific Gravity 1.2", "rules": RULE},
    "specific gravity and a control": {
        "options": "Specific Gravity 0.8",
        "controls": "LINK V 30 IF NODE B ABOVE 20",
    },
    "specific gravity, US": US_TOWN | {"options": "Specific Gravity 1.2", "emitters": "D 9"},
    "kPa": KPA_VALVE | {"options": "Pressure KPA\nPressure Exponent 0.5"},
    "psi that nothing uses": {"options": "Pressure PSI", "valves": "V B C 150 TCV 90"},
    "full tank": {"tanks": "T 30.1 4.7 0.3 4.7 10 0"},
    "empty tank": {"tanks": "T 51.3 0.3 0.3 4.7 10 0"},
    "flow control": {"valves": "V B C 150 FCV 12 3"},
    "general-purpose valve": {
        "valves": "V B C 150 GPV G",
        "curves": "H 30 70; G 0 0; G 5 20; G 5 21; G 30 60",
    },
    "sustaining valve": {"valves": "V B C 150 PSV 88"},
    "closed pump with a speed": {
        "pumps": "U R A HEAD H SPEED 0.9",
        "status": "U Closed",
        "controls": "LINK U OPEN AT TIME 1",
        "junctions": "A 0 0; B 0 0; C 0 0; D 0 2",
        "valves": "V B C 150 TCV 9",
    },
}
SAME_WITH_A_WARNING = {
    "read in METERS": {"options": "Pressure PSI"},
    "read in PSI": US_TOWN | {"options": "Pressure METERS"},
    "flows at 1 kPa": KPA_VALVE
    | {"options": "Pressure KPA\nEmitter Exponent 0.7\nSpecific Gravity 1.1", "emitters": "D 0.1"},
    "more than eight values": {"pipes": f"{PIPES} 0 Closed 1950"},
}


def heads_and_warnings(tmp_path, changes, hours):
    """Our heads at the customers and the tank, those of 2.2, and our warnings."""
    path = write(tmp_path, "town.inp", model_text(**TOWN | changes))
    network, reading = with_notes(read_network, path)
    result, solving = with_notes(serviceability, network, hours=hours)
    ours = result.nodes["pressure_m"] + network.nodes["elevation_m"]
    theirs = run_22(path, tmp_path, hours)["head_m"]
    customers = [*ours.index[network.nodes["demand_m3_s"] > 0], "T"]
    return list(ours[customers]), list(theirs[customers]), reading.warnings + solving.warnings


@pytest.mark.parametrize("hours", [0, 3])
@pytest.mark.parametrize("name", SAME)
def test_heads_are_those_of_version_22(tmp_path, name, hours):
    ours, theirs, warnings = heads_and_warnings(tmp_path, SAME[name], hours)
    assert ours == pytest.approx(theirs, rel=1e-3)
    assert not warnings


@pytest.mark.parametrize("warning", SAME_WITH_A_WARNING)
def test_a_doubtful_file_is_read_as_in_version_22_with_a_warning(tmp_path, warning):
    ours, theirs, warnings = heads_and_warnings(tmp_path, SAME_WITH_A_WARNING[warning], 0)
    assert ours == pytest.approx(theirs, abs=0.02)
    assert any(warning in each for each in warnings)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"controls": "LINK P3 CLOSED IF NODE B ABOVE 20 DISABLED"}, "DISABLED"),
        ({"curves": "H 0 90; H 40 85; H 10 80; H 60 40"}, "order of x"),
        ({"options": "Demand Model PDA\nRequired Pressure 60"}, "required_pressure_m"),
        ({"junctions": "A 0 0; B 0 5; C 0 0; D 32 10"}, "Even undamaged"),
        (
            {"junctions": f"{TOWN['junctions']}; E 33 0.1", "pipes": f"{PIPES}; P4 D E 90 20 110"},
            "demand-driven",
        ),
    ],
)
def test_where_heads_differ_a_warning_says_why(tmp_path, changes, warning):
    ours, theirs, warnings = heads_and_warnings(tmp_path, changes, 0)
    assert ours != pytest.approx(theirs, abs=0.002)
    assert any(warning in each for each in warnings)


def test_a_constant_power_pump_that_delivers_nothing_is_named(tmp_path):
    changes = {"junctions": "A 0 0; B 0 0; C 0 0; D 0 2", "pumps": "U R A POWER 15"}
    network = model(tmp_path, **TOWN | changes, status="V Closed")
    assert "pump U" in with_notes(serviceability, network)[1].warnings[0]


def test_a_file_from_version_23_keeps_its_pressure_unit(tmp_path):
    network = model(tmp_path, "LPS", "Pressure PSI\nBackflow Allowed Yes", **TOWN)
    assert served(network).nodes["pressure_m"]["C"] == pytest.approx(40 * 0.3048 / 0.4333, abs=0.01)


def test_a_pump_of_constant_power_gives_that_power(tmp_path):
    sections = {"junctions": "A 0 0; B 0 25", "pipes": "P A B 10 500 140", "reservoirs": "R 0"}
    network = model(tmp_path, pumps="U R A POWER 10", **sections)
    lift_m = 10_000 / (1000 * 9.80665 * 0.025)
    assert served(network).nodes["pressure_m"]["A"] == pytest.approx(lift_m, rel=1e-3)


@pytest.mark.parametrize(
    "disabled",
    [
        {"controls": "LINK P2 OPEN IF NODE B ABOVE 20 DISABLED; LINK V 20 AT TIME 1 disabled"},
        {"controls": "LINK P3 CLOSED IF NODE B ABOVE 20 DISABLED"},
        {"rules": "RULE 1; IF SYSTEM TIME > 0; THEN LINK P3 STATUS IS CLOSED; DISABLED"},
    ],
)
def test_what_is_disabled_does_nothing(tmp_path, disabled):
    plain, ours = (
        served(model(tmp_path, **TOWN | extra), observed(P2=(0, 1)), hours=2, break_area=0.05).nodes
        for extra in ({}, disabled)
    )
    assert ours.equals(plain)


@pytest.mark.parametrize("spare", ["X 0 0", "X 500 0; Y -50 0"])
def test_a_junction_without_links_changes_nothing(tmp_path, spare):
    plain = model(tmp_path, **TOWN)
    network = model(tmp_path, **TOWN | {"junctions": f"{spare}; {TOWN['junctions']}"})
    before, after = (served(each, observed(P2=(2, 0)), hours=2) for each in (plain, network))
    assert after.samples.iloc[0, :4].tolist() == pytest.approx(before.samples.iloc[0, :4], rel=1e-4)
    assert after.links.index.equals(before.links.index)
    assert link_directions(network, "flow").equals(link_directions(plain, "flow"))


def test_a_customer_without_links_gets_nothing_and_is_named(tmp_path):
    network = model(tmp_path, **TOWN | {"junctions": f"X 0 5; {TOWN['junctions']}"})
    result, notes = with_notes(serviceability, network)
    assert result.serviceability.value == pytest.approx(0.75)
    assert "missing at X" in notes.warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tanks": "T 30 9 0 5 10 0"}, "levels for tank node T"),
        ({"pumps": "Süd R A HEAD H", "curves": "H 5 70; H 9 80"}, "head curve for pump Süd"),
        ({"pumps": "U R A"}, "pump U"),
        ({"rules": "RULE 7; IF TANK Z LEVEL > 1; THEN PUMP U STATUS IS OPEN"}, "Rule 7.*TANK Z"),
    ],
)
def test_a_refusal_names_the_object(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        served(model(tmp_path, **TOWN | changes))
