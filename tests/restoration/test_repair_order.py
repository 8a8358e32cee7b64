"""Orders of repair, against Li's tables and against trying every order."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import graph_network, observed, served, with_notes, write
from repair_cases import BEST, DAYS, LI, random_case

import mainshock
from mainshock import InputError, repair_index, repair_order


@pytest.mark.parametrize("best", BEST)
def test_lis_best_orders(best):
    table = pd.DataFrame.from_dict(LI, orient="index").loc[sorted(best)]
    assert repair_index(table[0], table[1][::-1]).index.tolist() == best


def loss_of(network, damage, finish):
    """Demand x days, with NetworkX."""
    demand, loss, before = network.nodes["demand_m3_s"], 0, 0
    for day in sorted(finish.values()):
        graph = nx.Graph()
        graph.add_nodes_from(demand.index)
        graph.add_edges_from(
            (a, b)
            for p, a, b in network.pipes[["from_node", "to_node"]].itertuples()
            if finish.get(p, 0) < day
        )
        loss += (day - before) * (
            1 - demand[list(nx.node_connected_component(graph, "0"))].sum() / demand.sum()
        )
        before = day
    return loss


@pytest.mark.parametrize("seed", range(4))
def test_the_exact_order_is_the_best_of_all(seed):
    network, damage = random_case(seed, 4, 6, 7)
    days = DAYS * damage.sum(axis=1)
    losses = [
        loss_of(network, damage, days[list(order)].cumsum().to_dict())
        for order in itertools.permutations(damage.index)
    ]
    assert repair_order(network, damage).rules["loss"]["exact"] == pytest.approx(min(losses))


def test_the_search_is_near_the_optimum_and_the_choice_never_worse_than_the_index():
    losses = pd.DataFrame(
        [repair_order(*random_case(seed, 12, 16, 22)).rules["loss"] for seed in range(40)]
    )
    assert (losses.min(axis=1) >= losses["exact"] * (1 - 1e-9)).all()
    assert (losses["search"] / losses["exact"]).mean() < 1.02
    assert (losses["repair-index"] / losses["exact"]).mean() > 1.1


@pytest.mark.parametrize("seed", range(5))
def test_a_work_list_for_several_crews_can_be_carried_out(seed):
    network, damage = random_case(seed, 20, 30, 36)
    order = repair_order(network, damage, crews=3, services=500)
    work = order.work_list
    assert sorted(work["pipe"]) == sorted(damage.index)
    for _, own in work.groupby("crew"):
        assert own["start_hour"].tolist() == pytest.approx([0, *own["finish_hour"][:-1]])
    assert (work["finish_hour"] - work["start_hour"]).tolist() == pytest.approx(
        2 * work["work_hours"]
    )
    loss = loss_of(network, damage, (work.set_index("pipe")["finish_hour"].round(6) / 24).to_dict())
    assert order.rules["loss"][order.rule] == pytest.approx(loss) == order.rules["loss"].min()
    assert work["customers_restored"].sum() == pytest.approx(
        500 * (1 - order.curves[order.rule].iloc[0])
    )
    obtained = order.rules["resilience_obtained"] + order.rules["loss"]
    assert obtained.tolist() == pytest.approx([order.curves.index[-1]] * len(obtained))


SERIES = graph_network([(0, 1), (1, 2), (0, 3)], [0, 0, 10, 1])
ALL_BROKEN = pd.DataFrame({"breaks": 1}, ["2", "1", "0"])


def test_breaks_in_series_are_valued_together():
    def order(**keys):
        return repair_order(SERIES, ALL_BROKEN, **keys).work_list["pipe"].tolist()

    assert order()[-1] == order(rule="search")[-1] == "2"
    assert order(rule="repair-index")[0] == order(rule="re-ranked")[0] == "2"
    assert order(rule="as-listed") == ["2", "1", "0"]
    assert order(rule="distance")[-1] == "1"
    assert order(importance={"3": 6})[0] == "2"


def test_importance_multiplies_the_index_of_a_metric():
    plain, weighted = (
        repair_order(SERIES, ALL_BROKEN, measure="trm", importance=given).work_list.set_index(
            "pipe"
        )
        for given in ({}, {"3": "Critical", "2": "essential"})
    )
    assert (weighted["repair_index"] / plain["repair_index"]).dropna().to_dict() == pytest.approx(
        {"1": 1.5, "2": 2}
    )


@pytest.mark.parametrize(
    "measure",
    [
        "trm",
        "modified-trm",
        "ebc-trm",
        "mcs-trm",
        "flow-resilience",
        "multi-attribute",
        "serviceability",
    ],
)
def test_each_measure_is_the_metric_itself(village, measure):
    damage = observed(P2=(1, 0), P3=(0, 1), P5=(2, 1))
    work = repair_order(village, damage, measure=measure).work_list
    left = damage.drop(work["pipe"].iloc[0])
    failure = pd.Series(village.pipes.index.isin(left.index), village.pipes.index, dtype=float)
    critical = 0.2703 * 3 + 0.0767 * np.array([10, 1, 1, 1, 10])  # P1 and P5 are the only ways
    values = vars(mainshock.resilience_metrics(village, failure)) | vars(
        mainshock.flow_metrics(village, failure)
    )
    values["multi_attribute"] = (
        0.75 * np.average(1 - failure, weights=critical) + 0.25 * values["layout"].meshedness
    )
    values["serviceability"] = served(village, left).serviceability.value
    assert work["measure_after"].iloc[0] == pytest.approx(values[measure.replace("-", "_")])


def test_lis_gain_starts_from_the_chances_of_failure(village):
    work = repair_order(
        village, observed(P5=(0, 1)), measure="mcs-trm", failure_probability=0.1
    ).work_list
    assert work["gain_alone"].item() == pytest.approx(0.1)


def test_no_crews_end_with_a_warning():
    order, notes = with_notes(repair_order, SERIES, ALL_BROKEN, crews=[[0, 1], [1, 0]])
    assert order.work_list["finish_hour"].tolist() == pytest.approx([15.36, np.inf, np.inf])
    assert "not repaired within 3,650 days" in notes.warnings[0]


def test_a_rule_that_does_not_apply_is_refused():
    with pytest.raises(InputError, match="doesn't apply to 20 pipes"):
        repair_order(*random_case(0, 20, 30, 36), rule="exact")


def test_the_command_writes_a_list_in_real_shifts(cli, village_file, tmp_path):
    write(tmp_path, "found.csv", "id,leaks,breaks\nP2,1,0\nP5,0,1\nP1,0,1\n")
    keys = [
        "earthquake.damage_file=found.csv",
        "restoration.shift_start_hour=2",
        "restoration.services=100",
        "repair_order.measure=connected-demand",
    ]
    outcome = cli(
        "repair-order",
        village_file,
        *(part for key in keys for part in ("--set", key)),
        "--out",
        "out",
    )
    assert "What to repair first? Pipes P1, P5, P2." in outcome.out
    work = mainshock.load_results(tmp_path / "out").work_list
    assert work["start_hour"].tolist() == pytest.approx([2, 9.68, 29.36])
    assert work["customers_restored"].tolist() == pytest.approx([60, 40, 0])
