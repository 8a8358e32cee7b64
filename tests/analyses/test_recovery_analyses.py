"""Li's recovery analysis and Assad's restoration, run as studies."""

import itertools
import math

import pandas as pd
import pytest
from helpers import answer_text, model_text, observed, with_notes, write
from repair_cases import BEST, LI

import mainshock
from mainshock import InputError
from mainshock.api import analyse
from mainshock.execution.workers import Workers

LIS_CREW = {"restoration.crews": 1, "restoration.work_hours_per_day": 24}


def star(folder, ids):
    """Each pipe feeds one customer, so its gain in the MCS-based TRM is its chance of failure."""
    text = model_text(
        junctions="; ".join(f"J{name} 0 1" for name in ids),
        reservoirs="R 60",
        pipes="; ".join(f"{name} R J{name} 100 150 100" for name in ids),
    )
    return write(folder, "star.inp", text)


def order(network, out=None, **keys):
    return analyse(network, ["repair_order"], out, {"simulation.samples": 10} | keys, Workers(1))


def lis_case(folder, pipes):
    """With one more pipe, which brings the metric down to his 0.1504."""
    table = pd.DataFrame.from_dict(LI, "index", columns=["failure_probability", "repair_hours"])
    table = table.loc[sorted(pipes)]
    table.loc[99] = 1 - 0.1504 - table["failure_probability"].sum(), 1
    path = write(folder, "li.csv", table.rename_axis("id").to_csv())
    keys = {"failure_probability": path, "pipe_repair_hours": path, "pipes": sorted(pipes)}
    return star(folder, table.index), {"repair_order": keys} | LIS_CREW


INDICES = [
    [0.0335, 0.0300, 0.0278],
    [0.0335, 0.0217, 0.0038],
    [0.0027, 0.0026, 0.0023],
    [0.0244, 0.0171, 0.0166],
    [0.0335, 0.0300, 0.0278, 0.0262],
]


@pytest.mark.parametrize(("best", "indices"), [*zip(BEST, INDICES, strict=True)])
def test_lis_tables_3_to_7(tmp_path, best, indices):
    network, keys = lis_case(tmp_path, best)
    results = order(network, **keys)
    assert results.work_list["pipe"].tolist() == [*map(str, best)]
    assert results.work_list["repair_index"].tolist() == pytest.approx(indices, abs=6e-5)
    assert len(results.repair_sequences) == math.factorial(len(best))
    assert not results.summary["warnings"]


def test_lis_table_10(tmp_path):
    """His third case, whose gains add up; in the others the pipes share cut sets."""
    network, keys = lis_case(tmp_path, BEST[2])
    results = order(network, tmp_path / "out", **keys)
    table = mainshock.load_results(tmp_path / "out").repair_sequences.set_index("pipes")
    printed = {"25; 2; 13": 4.733, "25; 13; 2": 4.707, "2; 25; 13": 4.727}
    printed |= {"2; 13; 25": 4.713, "13; 25; 2": 4.693, "13; 2; 25": 4.687}
    assert table["resilience_from_start_hours"].to_dict() == pytest.approx(printed, abs=0.003)
    by_eq_10 = 0.1504 * 3.7387 + 0.1605 * 11.1078 + 0.1888 * 9.6416
    assert results.summary["repair_order"]["resilience_obtained"] == pytest.approx(by_eq_10 / 24)


@pytest.mark.parametrize("measure", ["trm", "modified-trm", "ebc-trm", "mcs-trm"])
def test_the_earthquake_gives_the_probabilities_and_the_hours(village_file, village, measure):
    keys = {"start_from": "failure-probability", "measure": measure}
    results = order(village_file, earthquake={"pgv_cm_s": 30}, repair_order=keys, **LIS_CREW)
    failure, work = results.pipes["failure_probability"], results.work_list.set_index("pipe")

    def metric(repaired):
        left = failure.mask(failure.index.isin(repaired), 0)
        return getattr(mainshock.resilience_metrics(village, left), measure.replace("-", "_"))

    hours = 7.68 * results.pipes["expected_repairs"]
    assert work["work_hours"].to_dict() == pytest.approx(hours.to_dict())
    indices = {pipe: (metric([pipe]) - metric([])) / hours[pipe] for pipe in failure.index}
    assert work["repair_index"].to_dict() == pytest.approx(indices)
    levels = [metric(work.index[:done]) for done in range(6)]
    assert work["measure_after"].tolist() == pytest.approx(levels[1:])
    area = work["work_hours"] @ levels[:-1] / 24
    assert results.summary["repair_order"]["resilience_obtained"] == pytest.approx(area)
    assert results.repair_sequences["resilience_obtained"].max() == pytest.approx(area)


def test_a_metric_clipped_at_0_still_ranks_the_repairs(village):
    failure = [0.9, 0.3, 0.3, 0.3, 0.95]
    repairs, notes = with_notes(mainshock.repair_order, village, failure_probability=failure)
    assert "before it is clipped" in notes.warnings[0]
    assert repairs.curves.min().min() == 0

    def obtained(pipes):
        left, area = pd.Series(failure, village.pipes.index), 0
        for pipe in pipes:
            level = max(1 - left["P1"] - left["P5"] - sum(pair_products(left)), 0)
            area, left[pipe] = area - level * 0.64 * math.log(1 - left[pipe]), 0
        return area

    def pair_products(left):
        return (a * b for a, b in itertools.combinations(left[["P2", "P3", "P4"]], 2))

    best = max(map(obtained, itertools.permutations(village.pipes.index)))
    assert obtained(repairs.work_list["pipe"]) == pytest.approx(best)
    assert repairs.rules["resilience_obtained"][repairs.rule] == pytest.approx(best)


def test_hours_by_pipe_serve_the_work_list_and_the_recovery(tmp_path):
    damage = write(tmp_path, "damage.csv", "id,leaks,breaks\nA,0,1\nB,2,1\nC,0,1")
    keys = {
        "network.attributes": write(
            tmp_path, "pipes.csv", "id,material,dig_hours\nA,CI,30\nB,CI,2\nC,CI,"
        ),
        "earthquake": {"damage_file": damage},
        "repair_order.pipe_repair_hours": {"column": "dig_hours"},
        "recovery": {"find_hours": 0, "travel_hours": 0, "valve_hours": 0},
        **LIS_CREW,
    }
    network = star(tmp_path, "ABC")
    results = order(network, **keys)
    assert results.work_list["pipe"].tolist() == ["B", "C", "A"]
    assert results.work_list["finish_hour"].tolist() == pytest.approx([2, 9.68, 39.68])
    assert any("no value for 1 pipe of the work list (C)" in w for w in results.summary["warnings"])
    keys |= {"restoration.method": "network", "restoration.service_from": "connectivity"}
    restored = analyse(network, ["restoration"], None, keys, Workers(1)).summary["restoration"]
    assert restored["days_to_last_repair"] == pytest.approx(39.68 / 24)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"failure_probability": 0.1, "measure": "connected-demand"}, "needs leaks and breaks"),
        ({"failure_probability": 1.5}, "can't be 1.5"),
        ({"failure_probability": 0.1, "pipes": "P9"}, "no pipe called P9"),
        ({"start_from": "failure-probability"}, "no shaking"),
        ({"pipes": "P1"}, "order from probabilities"),
        ({"replaced": "P1"}, "Only Assad's metric"),
        ({"rule": "age"}, "No pipe has an installation year"),
        ({"pipe_repair_hours": {"file": "times.csv", "column": "days"}}, "isn't in hours"),
        ({"pipe_repair_hours": "times.csv"}, "repair_hours"),
    ],
)
def test_bad_keys_are_refused(village_file, tmp_path, monkeypatch, keys, cause):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "times.csv", "id,days,repair_hours\nP1,2,0")
    damage = write(tmp_path, "damage.csv", "id,leaks,breaks\nP1,0,1")
    with pytest.raises(InputError, match=cause):
        order(village_file, earthquake={"damage_file": damage}, repair_order=keys)


def by_age(laid):
    """Assad's eq. 8, with the first curve of his Table 6."""
    return math.exp(-(((2019.5 - laid + 1.655) / 62.642) ** 2.461))


@pytest.fixture
def assad(tmp_path):
    ages = "id,material,install_year\nOLD,CI,1905\nNEW,CI,2015\nMID,CI,1970"
    keys = {
        "network.attributes": write(tmp_path, "pipes.csv", ages),
        "earthquake.damage_file": write(
            tmp_path, "damage.csv", "id,leaks,breaks\nOLD,0,1\nNEW,0,1"
        ),
        "condition": {"as_of": "2019-12-31", "weibull": [[2.461, 62.642, -1.655]]},
    }
    network = star(tmp_path, ["OLD", "NEW", "MID"])
    return lambda **own: order(
        network, tmp_path / "out", repair_order={"measure": "multi-attribute"} | own, **keys
    )


def test_assads_table_10_runs_from_the_damage_back_to_the_aged_network(assad):
    results = assad(with_serviceability=True)
    old, new, middle = (0.25 * by_age(year) for year in (1905, 2015, 1970))
    whole, steps = old + new + middle, results.repair_steps
    assert steps.loc["gain", "pipe"].tolist() == ["", "", "NEW", "OLD"]
    assert steps.loc["gain", "day"].tolist() == pytest.approx([0, 0, 0.64, 1.28])
    for rule, first in (("gain", new), ("age", old)):
        levels = [whole, middle, middle + first, whole]
        assert steps.loc[rule, "measure"].tolist() == pytest.approx(levels, abs=0.003)
        assert steps.loc[rule, "share_of_undamaged"].iloc[[0, -1]].tolist() == pytest.approx([1, 1])
    assert steps.loc["gain", "serviceability"].tolist() == pytest.approx(
        [1, 1 / 3, 2 / 3, 1], abs=0.001
    )


def test_a_replaced_pipe_is_new(assad):
    results = assad(replaced="OLD")
    assert results.work_list.set_index("pipe")["gain_alone"]["OLD"] == pytest.approx(0.25 * 0.99)
    assert "It ends higher, because replaced pipes are new." in answer_text(results, "repair_order")


def test_the_python_api_checks_its_arguments(village):
    repairs = mainshock.repair_order(village, failure_probability=0.1, pipes="P5")
    assert repairs.work_list["pipe"].tolist() == ["P5"]
    for key, value in (("mesure", "trm"), ("importance", "A"), ("pipe_repair_hours", {"P1": 0})):
        with pytest.raises(InputError, match=f"^{key} can't be|called {key}"):
            mainshock.repair_order(village, observed(P1=(0, 1)), **{key: value})
    with pytest.raises(InputError, match="2 values for 3 gains"):
        mainshock.repair_index([1, 2, 3], [1, 2])
