"""The recovery of a study over its samples: the bases, the what-ifs and the released figures."""

import math
from functools import partial

import pandas as pd
import pytest
from helpers import model_text, write
from recoveries import BY_CONNECTIVITY, FOUND, JOB, days_out, figure, recover, warned

import mainshock
from mainshock.recovery import effort

SHAKEN = {"earthquake.pgv_cm_s": 40}
# ALA's (2001) mean rate for cast iron, in repairs for each km and cm/s.
RATE = 0.003623 / 2.54 / 0.3048
INVENTORY = (
    "id,from_node,to_node,length_m,diameter_mm,material\nA,R,1,100,150,CI\nB,1,2,300,150,CI\n"
)
PUMPED = model_text(
    junctions="J1 0 0; J2 0 20",
    reservoirs="R 10",
    tanks="T 50 4 0 6 12 0",
    pipes="IN J1 T 50 250 120; OUT T J2 50 250 120",
    pumps="P R J1 HEAD C",
    curves="C 40 47",
)


def test_a_rare_break_on_the_trunk_is_in_the_mean(tmp_path):
    """One repair in 400 is on the trunk, and nothing else cuts anybody off."""
    ring = "; ".join(f"S{n} TOWN N{n} 2000 100 120" for n in range(2))
    network = model_text(
        junctions="TOWN 0 50; N0 0 0; N1 0 0",
        reservoirs="R 50",
        pipes=f"T R TOWN 10 400 120; {ring}",
    )
    keys = {"damage.scatter": False, "damage.break_share": 0, "recovery.samples": 96}
    results = recover(tmp_path, network=network, **SHAKEN, **keys, **BY_CONNECTIVITY)
    expected = 100 * 7.68 / 12 * RATE * 40 * 0.01
    assert figure(results, end="low") < expected < figure(results, end="high") < 0.005 * 100
    assert figure(results) == pytest.approx(expected, rel=0.5)
    assert figure(results, end="p95") == 0


@pytest.mark.usefixtures("enough_recoveries")
def test_by_default_the_mean_is_within_15_percent(tmp_path):
    results = recover(tmp_path, **SHAKEN)
    mean, recovery = figure(results), results.summary["recovery"]
    assert (
        0.85 * mean < figure(results, end="low") < mean < figure(results, end="high") < 1.15 * mean
    )
    assert results.recovery_samples["weight"] @ results.recovery_samples[
        "lost_service_days"
    ] == pytest.approx(mean)
    assert figure(results, "cost") == pytest.approx(770 * mean)
    assert figure(results, "lost_person_days") == pytest.approx(3 * mean)
    assert 0.01 < recovery["tail_share"] < 1
    truncated = recover(tmp_path, **SHAKEN, **{"damage.scatter_truncation_sigma": 1.5})
    assert truncated.summary["recovery"]["tail_share"] < recovery["tail_share"]


def test_workers_change_nothing(tmp_path, monkeypatch):
    keys = SHAKEN | {"damage.ageing_factor": 20, "recovery.samples": 8}
    alone = recover(tmp_path, network=PUMPED, **keys)
    monkeypatch.setattr("mainshock.execution.workers._WORTH_PROCESSES_S", 0)
    shared = recover(tmp_path, network=PUMPED, workers=2, **keys)
    assert alone.summary == shared.summary
    pd.testing.assert_frame_equal(alone.nodes, shared.nodes, check_exact=True)


@pytest.mark.parametrize(("name", "pgv"), [("c-town", 80), ("modena", 150)])
def test_solving_fewer_states_changes_a_long_recovery_little(tmp_path, data, name, pgv):
    keys = {"earthquake.pgv_cm_s": pgv, "damage.scatter": False, "recovery.samples": 1}
    run = partial(recover, tmp_path, network=data / "networks" / f"{name}.inp", **keys)
    usual, every = run(), run(**{"recovery.effort": 100})
    assert usual.recovery_samples["states"].sum() < every.recovery_samples["states"].sum()
    assert not every.recovery_samples["interpolated_loss_days"].any()
    assert figure(usual) == pytest.approx(figure(every), rel=0.1)


@pytest.mark.parametrize(
    ("network", "keys", "basis"),
    [
        (None, {}, "hydraulics"),
        (None, {"hydraulics.samples": 0}, "connectivity"),
        (None, {"restoration.service_from": "connectivity"}, "connectivity"),
        (None, {"recovery.basis": "empirical"}, "empirical"),
        (INVENTORY, {"network.sources": ["R"]}, "connectivity"),
        (INVENTORY, {}, "empirical"),
    ],
)
def test_the_basis_is_the_first_that_the_input_allows(tmp_path, village_file, network, keys, basis):
    path = write(tmp_path, "a.csv", network) if network else village_file
    results = recover(tmp_path, network=path, **SHAKEN, **keys, **{"recovery.samples": 8})
    assert results.summary["recovery"]["basis"] == basis
    assert ("basis_error" in results.summary["recovery"]) == (basis != "hydraulics")


def test_an_inventory_s_nodes_wait_for_their_repairs(tmp_path):
    network, keys = write(tmp_path, "a.csv", INVENTORY), {"network.sources": ["R"]}
    assert days_out(recover(tmp_path, "B,0,1", network=network, **keys))["2"] == pytest.approx(
        FOUND + JOB
    )
    with pytest.raises(mainshock.InputError, match="hydraulic model"):
        recover(tmp_path, "B,0,1", network=network, **keys, **{"recovery.basis": "hydraulics"})


def test_connectivity_is_withheld_where_most_pipes_are_islands(tmp_path):
    network = write(tmp_path, "a.csv", INVENTORY + "C,3,4,5000,150,CI\n")
    run = partial(recover, tmp_path, network=network, **SHAKEN, **{"network.sources": ["R"]})
    assert run().summary["recovery"]["basis"] == "empirical"
    assert warned(run(), "recovery-on-islands")
    with pytest.raises(mainshock.InputError, match="no path to a source"):
        run(**BY_CONNECTIVITY)


def test_a_model_that_is_too_large_says_what_was_done_instead(tmp_path, monkeypatch):
    monkeypatch.setattr(effort, "_STATE_S", 100)
    run = partial(recover, tmp_path, **SHAKEN, **{"recovery.samples": 4})
    assert run().summary["recovery"]["basis"] == "connectivity"
    assert warned(run(), "too-large-for-hydraulics")
    assert run(**{"recovery.basis": "hydraulics"}).summary["recovery"]["basis"] == "hydraulics"


@pytest.mark.parametrize("limit", [("_REPAIR_S", 100), ("_MOST_LINKS", 4)])
def test_too_many_repairs_say_what_was_done_instead(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(effort, *limit)
    keys = {"recovery.samples": 4, "what_if.Weaker": {"earthquake.pgv_cm_s": 0.01}}
    run = partial(recover, tmp_path, **SHAKEN, **keys)
    results = run(analyses=["what_ifs"])
    assert results.summary["recovery"]["basis"] == "empirical"
    assert warned(results, "too-many-repairs-to-follow")
    assert not warned(results, "what-if-other-method")
    assert run(**BY_CONNECTIVITY).summary["recovery"]["basis"] == "connectivity"
    ordered = run(analyses=["repair_order"])
    assert ordered.summary["repair_order"]["measure"] == "connected-demand"
    assert warned(ordered, "too-large-to-simulate-orders")


def test_the_empirical_basis_is_porter_s_power_curve(tmp_path):
    keys = {"recovery.basis": "empirical", "restoration.uncertain": []}
    results = recover(tmp_path, "P1,3,1\nP2,1,1", **keys)
    porter, last = results.summary["restoration"], 6 * 7.68 / 12
    outage = 1 - porter["initial_service"]
    assert figure(results) == pytest.approx(porter["lost_service_days"])
    assert figure(results, "peak_loss") == pytest.approx(outage)
    for name, loss in (("days_to_90_percent", 0.1), ("days_to_full_service", 0.01)):
        expected = last * (1 - loss / outage) ** (1 / 0.67)
        assert figure(results, name) == pytest.approx(expected, rel=0.02)


def test_the_network_method_repeats_the_recovery(tmp_path):
    keys = {"restoration.method": "network", "restoration.samples": 10}
    results = recover(tmp_path, **SHAKEN, **keys)
    restoration = results.summary["restoration"]
    assert restoration["lost_service_days"] == pytest.approx(figure(results))
    assert restoration["days_to_full_service"] == figure(results, "days_to_full_service", "p50")
    assert (restoration["samples"], len(results.restoration_samples)) == (10, 10)
    assert restoration["empirical"]["method"] == "empirical"
    loaded = mainshock.load_results(mainshock.save_results(results, tmp_path / "out"))
    for name in ("recovery", "recovery_samples", "restoration", "restoration_samples"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(results, name))


@pytest.fixture
def pumped(tmp_path):
    keys = {"earthquake.pgv_cm_s": 10, "earthquake.pga_g": 0.68, "recovery.samples": 24}
    return partial(recover, tmp_path, network=PUMPED, **keys)


def test_anchoring_the_only_tank_saves_its_days_out(pumped):
    def days_out_of_service(medians, betas):
        extensive, complete = (
            (1 + math.erf(math.log(0.68 / median) / beta / math.sqrt(2))) / 2
            for median, beta in zip(medians, betas, strict=True)
        )
        return 93 * (extensive - complete) + 155 * complete

    keys = {
        "fragility.tanks.class": "unanchored steel tank",
        "what_if.Anchor": {"fragility.tanks.class": "anchored steel tank"},
        "recovery.samples": 96,
    }
    results = pumped(analyses=["what_ifs"], **keys)
    before = days_out_of_service((0.68, 0.95), (0.75, 0.7))
    after = days_out_of_service((1.25, 1.6), (0.65, 0.6))
    anchor = results.summary["what_ifs"]["Anchor"]
    saved = anchor["mean_service_days_saved"]
    assert figure(results) == pytest.approx(100 * before, rel=0.05)
    assert saved["low"] < 100 * (before - after) < saved["high"]
    assert saved["value"] == pytest.approx(figure(results) - anchor["mean_lost_service_days"])
    assert "caveat" not in anchor


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fragility.tanks.class": "anchored steel tank"}, "leaves tanks undamaged"),
        ({"fragility.valves": {"median_pga_g": 2, "beta": 0.5}}, "nothing for fragility.valves"),
        ({"hydraulics.generators": True}, "no power cut"),
        ({"lifelines.fuel.availability": [[0, 1.0]]}, "no shortage of fuel"),
        ({"restoration.curve": "proportional"}, "changes nothing"),
    ],
)
def test_a_what_if_on_something_that_the_study_lacks_is_named(pumped, change, words):
    results = pumped(analyses=["what_ifs"], **{"what_if.Idea": change, "recovery.samples": 4})
    assert words in results.summary["what_ifs"]["Idea"]["caveat"]
    assert warned(results, "what-if-caveat")
    assert warned(results, "facilities-left-undamaged")


def test_two_studies_are_compared_on_the_same_samples(tmp_path, village_file):
    text = (
        '[network]\nfile = "village.inp"\n[[earthquake]]\npgv_cm_s = 40\n[recovery]\nsamples = {}\n'
    )
    one = write(tmp_path, "one.toml", text.format(24) + "[restoration]\ncrews = 1")
    two = write(tmp_path, "two.toml", text.format(24) + "[restoration]\ncrews = 2")
    results = mainshock.compare(one, two, workers=1)
    saved = results.summary["what_ifs"]["two"]["mean_service_days_saved"]
    alone = recover(tmp_path, network=two, **{"restoration": {"crews": 2}})
    assert saved["value"] == pytest.approx(figure(results) - figure(alone))
    assert saved["p5"] is not None
    assert saved["value"] > 0


def test_another_fragile_facility_never_saves_anything(pumped):
    keys = {
        "fragility.pumps.class": "anchored small pumping plant",
        "what_if.Fragile": {"fragility.tanks.class": "wood tank"},
    }
    saved = pumped(analyses=["what_ifs"], **keys).summary["what_ifs"]["Fragile"]
    assert saved["mean_service_days_saved"]["p95"] <= 0 > saved["mean_service_days_saved"]["value"]


def test_no_damage_loses_nothing_by_any_basis(tmp_path):
    for basis in ("hydraulics", "connectivity", "empirical"):
        results = recover(tmp_path, **{"earthquake.pgv_cm_s": 0, "recovery.basis": basis})
        assert figure(results, end="high") == figure(results, "days_to_full_service") == 0
