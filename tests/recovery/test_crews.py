"""What crews do, on networks that can be followed by hand."""

from functools import partial

import numpy as np
import pytest
import shapely
from gis import write_layer
from helpers import EXAMPLE, model_text, write
from recoveries import (
    BY_CONNECTIVITY,
    FOUND,
    JOB,
    REPAIR,
    TRAVEL,
    VALVES,
    days_out,
    figure,
    recover,
    warned,
)

import mainshock

WITH_LIST = ("recovery", "repair_order")
TWO_FEEDS = partial(model_text, junctions="J 0 50", reservoirs="R 50")


@pytest.fixture
def by_paths(tmp_path):
    return partial(recover, tmp_path, **BY_CONNECTIVITY)


def test_breaks_are_shut_off_and_then_repaired_in_turn(by_paths):
    results = by_paths("P5,0,1\nP1,0,1\nP2,1,0", analyses=WITH_LIST)
    main = FOUND + 2 * (TRAVEL + VALVES) + TRAVEL + REPAIR
    branch = main + TRAVEL + REPAIR
    tasks = results.crew_tasks
    assert tasks["task"].tolist()[:4] == ["shut off"] * 2 + ["repair break"] * 2
    assert tasks["pipe"].tolist() == ["P1", "P5", "P1", "P5", "P2", "P2"]
    assert days_out(results) == pytest.approx({"A": main, "B": main, "C": main, "D": branch})
    assert figure(results) == pytest.approx(60 * main + 40 * branch)
    assert figure(results, "days_to_90_percent") == pytest.approx(branch)
    assert figure(results, "days_to_last_repair") == pytest.approx(branch + JOB)
    assert results.work_list["customers_restored"].tolist() == pytest.approx([60, 40, 0])


def test_each_stage_takes_the_time_given(by_paths):
    keys = {"recovery.find_hours": 6, "recovery.travel_hours": 2, "recovery.valve_hours": 1.5}
    assert days_out(by_paths("P5,0,1", **keys))["D"] == pytest.approx(0.25 + (2 + 3 + 7.68) / 12)


def test_an_observed_break_has_its_own_hours(by_paths):
    results = by_paths("P5,break,3,12", header="id,type,isolation_hours,repair_hours")
    assert days_out(results)["D"] == pytest.approx(FOUND + TRAVEL + 15 / 12)


def test_a_small_sampled_leak_is_found_late(tmp_path):
    network = TWO_FEEDS(junctions="J 0 0.1", pipes="A R J 2000 25 120")
    keys = {"earthquake.pgv_cm_s": 100, "damage.scatter": False, "damage.break_share": 0}
    samples = recover(
        tmp_path, network=network, **keys, **{"recovery.samples": 24}
    ).recovery_samples
    assert samples.query("repairs == 1")["days_to_last_repair"].tolist()[0] == pytest.approx(
        2 + JOB
    )


def test_crews_share_a_pipe_with_several_breaks(by_paths):
    alone, shared = (by_paths("P5,0,3", **{"restoration.crews": n}) for n in (1, 3))
    assert days_out(alone)["D"] == pytest.approx(FOUND + JOB + 2 * REPAIR)
    assert days_out(shared)["D"] == pytest.approx(FOUND + JOB, abs=TRAVEL * 1.001)


@pytest.mark.parametrize(
    "third", ["", "; C R J 1000 25 120"], ids=["two feeds", "and a useless third"]
)
def test_two_crews_never_shut_both_feeds(tmp_path, third):
    network = TWO_FEEDS(pipes=f"A R J 1000 300 120; B R J 1000 300 120{third}")
    results = recover(tmp_path, "A,1,0\nB,1,0", network=network, **{"restoration.crews": 2})
    assert figure(results) == 0
    assert figure(results, "days_to_last_repair") == pytest.approx(FOUND + 2 * JOB)


def test_a_leak_on_the_last_feed_waits_for_the_broken_one(by_paths):
    network = TWO_FEEDS(pipes="A R J 1000 300 120; B R J 1000 300 120")
    keys = {"restoration.crews": 2, "repair_order.rule": "as-listed"}
    assert figure(by_paths("A,1,0\nB,0,1", network=network, **keys)) == 0


def test_leaks_that_cut_off_nobody_are_repaired_together(by_paths):
    network = TWO_FEEDS(pipes="A R J 900 300 120; B R J 900 300 120; C R J 900 300 120")
    results = by_paths("A,1,0\nB,1,0", network=network, **{"restoration.crews": 2})
    assert figure(results, "days_to_last_repair") == pytest.approx(FOUND + JOB)


def test_an_aftershock_goes_before_what_has_not_started(by_paths):
    results = by_paths("P2,1,0\nP3,1,0\nP4,1,0", (0.5, "P5,0,1"))
    assert days_out(results)["D"] == pytest.approx(FOUND + 2 * JOB - 0.5)


def test_lifelines_slow_the_crews(by_paths):
    results = by_paths("P5,0,1", **{"lifelines.fuel.availability": [[0.25, 0], [3, 1]]})
    assert days_out(results)["D"] == pytest.approx(FOUND + JOB + 2.75)


def test_a_fraction_of_a_crew_shuts_a_pipe_no_longer(by_paths):
    results = by_paths("P5,1,0\nP2,1,0\nP3,1,0", analyses=WITH_LIST, **{"restoration.crews": 1.6})
    work = results.work_list
    assert set(work["crew"]) == {"1", "2"}
    assert (work["reopen_hour"] - work["shut_hour"]).tolist() == pytest.approx([24 * REPAIR] * 3)


@pytest.mark.parametrize(
    "keys", [{"restoration.crews": 0}, {"lifelines.fuel.availability": [[0, 0]]}]
)
@pytest.mark.parametrize("basis", ["connectivity", "hydraulics"])
def test_no_work_ends_at_the_horizon_and_says_why(tmp_path, keys, basis):
    results = recover(tmp_path, "P5,0,1", **keys, **{"recovery.basis": basis})
    assert figure(results, "days_to_full_service", "p50") is None
    assert days_out(results)["D"] == pytest.approx(3650)
    assert results.recovery_samples["unrestored"].item() == "the repairs are not finished"
    assert warned(results, "recovery-unrestored")


@pytest.mark.parametrize("form", ["table", "points"])
def test_isolating_a_pipe_shuts_its_whole_segment(by_paths, tmp_path, form):
    valves = write(tmp_path, "valves.csv", "link,node\nP2,A\nP3,C\n")
    if form == "points":
        points = shapely.points([(-122.289, 37.70), (-122.28, 37.709)])
        valves = write_layer(tmp_path / "valves.geojson", points, {"tag": ["a", "b"]})
    keys = {"restoration.valves_file": valves}
    assert figure(by_paths("P2,1,0")) == 0
    assert days_out(by_paths("P2,1,0", **keys)) == pytest.approx(
        {"A": 0, "B": REPAIR, "C": 0, "D": 0}
    )
    # The rest is one segment, with those two valves and the reservoir's.
    work = by_paths("P5,1,0\nP4,1,0", analyses=WITH_LIST, **keys)
    assert work.work_list["shut_hour"].tolist() == pytest.approx(
        [24 * (FOUND + TRAVEL + 0.75 / 12)] * 2
    )
    assert days_out(work) == pytest.approx(dict.fromkeys("ABCD", 2 * REPAIR))


@pytest.mark.parametrize(
    ("row", "message"), [("P9,A", "no pipe called P9"), ("P2,D", "D isn't an end of pipe P2")]
)
def test_a_misplaced_valve_is_refused(by_paths, tmp_path, row, message):
    valves = write(tmp_path, "v.csv", f"pipe,node\n{row}\n")
    with pytest.raises(mainshock.InputError, match=message):
        by_paths("P2,1,0", **{"restoration.valves_file": valves})


def test_water_does_not_climb_through_a_reducing_valve(by_paths):
    network = model_text(
        junctions="HIGH 60 20; LOW 0 20; H 0 0.05",
        reservoirs="RH 100; RL 40",
        pipes="HMAIN RH HIGH 1000 200 120; LMAIN RL LOW 1000 200 120; S LOW H 100 50 120",
        valves="V HIGH LOW 200 PRV 30 0",
    )
    results = by_paths("S,0,1\nHMAIN,0,1", network=network, analyses=WITH_LIST)
    assert results.work_list["pipe"].tolist() == ["HMAIN", "S"]
    assert days_out(results)["HIGH"] > JOB
    assert days_out(by_paths("LMAIN,0,1", network=network))["LOW"] == 0


@pytest.mark.parametrize(
    "backup",
    [{"pipe": "OLD R TOWN 3000 100 120"}, {"pipe": "UP T TOWN 100 300 120", "tank": True}],
    ids=["thin pipe", "tank"],
)
def test_the_only_real_main_comes_before_house_stubs(tmp_path, backup):
    stubs = "; ".join(f"S{n} TOWN H{n} 100 50 120" for n in range(3))
    network = model_text(
        junctions="TOWN 0 50; " + "; ".join(f"H{n} 0 0.05" for n in range(3)),
        reservoirs="R 60",
        tanks="T 45 4 0 5 10 0" if "tank" in backup else "",
        pipes=f"MAIN R TOWN 3000 300 120; {backup['pipe']}; {stubs}",
    )
    rows = "S0,0,1\nS1,0,1\nS2,0,1\nMAIN,0,1"
    results = recover(tmp_path, rows, network=network, analyses=WITH_LIST)
    order = results.summary["repair_order"]
    assert results.work_list["pipe"].tolist()[0] == "MAIN"
    assert order["loss"] == min(each["loss"] for each in order["rules"].values())
    assert 100 * order["loss"] == pytest.approx(figure(results))
    assert not order["is_optimal"]


@pytest.mark.parametrize("seed", range(3))
def test_a_schedule_is_one_that_crews_could_follow(tmp_path, seed):
    generator, town = np.random.default_rng(seed), mainshock.read_network(EXAMPLE / "town.inp")
    pipes = generator.choice(town.pipes.index, 24, replace=False)
    rows = "\n".join(f"{pipe},{generator.integers(1, 3)},{generator.integers(2)}" for pipe in pipes)
    keys = BY_CONNECTIVITY | {"restoration.crews": [[0.2, 2], [3, 4.5], [6, 3]]}
    results = recover(tmp_path, rows, network=EXAMPLE / "town.inp", analyses=WITH_LIST, **keys)
    tasks, work = results.crew_tasks, results.work_list.set_index("pipe")
    for _, own in tasks.groupby("crew"):
        assert (own["start_hour"].to_numpy()[1:] >= own["finish_hour"].to_numpy()[:-1] - 1e-6).all()
    repairs = tasks[tasks["task"] != "shut off"].join(work[["shut_hour", "reopen_hour"]], on="pipe")
    assert repairs["pipe"].value_counts().to_dict() == (work["leaks"] + work["breaks"]).to_dict()
    assert (repairs["start_hour"] >= repairs["shut_hour"] - 1e-6).all()
    assert (repairs["finish_hour"] <= repairs["reopen_hour"] + 1e-6).all()
    assert tasks["start_hour"].min() >= 0.2 * 24
    assert tasks.query("crew == '4'")["finish_hour"].max() <= 6 * 24 + 1e-6


def test_with_a_limit_on_supply_customers_share_it_with_a_leak(by_paths):
    keys = {"recovery.supply_ratio": 2, "restoration.services": 500}
    network = TWO_FEEDS(pipes="A R J 1000 300 120; B R J 1000 300 120")
    leak = 0.8 * 0.03 * np.pi * 0.15**2 * np.sqrt(2 * 9.81 * 40) / (500 * 2.02 / 86400)
    results = by_paths("A,1,0", network=network, **keys)
    assert figure(results, "peak_loss") == pytest.approx(1 - 2 / (1 + leak), rel=0.005)
    assert figure(results, "days_to_full_service") == pytest.approx(FOUND + TRAVEL + VALVES)
    assert warned(by_paths("A,1,0", network=network), "recovery-by-paths-alone")


def test_a_harmless_leak_that_is_never_repaired_is_no_outage(tmp_path):
    recovery = recover(tmp_path, "P2,1,0", **{"restoration.crews": 0}).summary["recovery"]
    assert (recovery["unrestored_probability"], recovery["later_outage_probability"]) == (0, 0)
    assert recovery["days_to_last_repair"]["p50"] is None


def test_a_pipe_that_stays_closed_is_not_taken_for_a_feed(tmp_path):
    pipes = "MAIN R A 1000 300 120; FEED A J 1000 200 120; SPARE A J 500 300 120 0 Closed"
    network = TWO_FEEDS(junctions="A 0 10; J 0 10", pipes=pipes)
    work = recover(tmp_path, "SPARE,0,1\nFEED,0,1", network=network, analyses=WITH_LIST).work_list
    assert work["pipe"].tolist() == ["FEED", "SPARE"]
    assert work["gain_alone"].tolist() == [0.5, 0]


def test_a_network_can_use_more_crews_than_it_has_pipes(by_paths):
    network = TWO_FEEDS(pipes="A R J 9000 300 120")
    results = by_paths("A,0,6", network=network, **{"restoration.crews": 7})
    assert days_out(results)["J"] == pytest.approx(FOUND + JOB)


@pytest.mark.parametrize("crews", [0.1, 0.5])
def test_less_than_one_crew_shuts_a_pipe_no_longer(by_paths, crews):
    assert days_out(by_paths("P5,1,0", **{"restoration.crews": crews}))["D"] == pytest.approx(
        REPAIR
    )


def test_leaks_can_be_repaired_under_pressure(tmp_path):
    keys = {"recovery.shut_off_for_leaks": False}
    results = recover(tmp_path, "P1,2,0", analyses=WITH_LIST, **keys)
    assert figure(results) == 0
    assert results.crew_tasks["task"].tolist() == ["repair leak"] * 2
    assert figure(results, "days_to_last_repair") == pytest.approx(FOUND + TRAVEL + 2 * REPAIR)
