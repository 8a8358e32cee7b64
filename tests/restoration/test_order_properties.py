"""Orders of repair against enumeration, and what must hold as damage and crews change."""

import itertools

import numpy as np
import pandas as pd
import pytest
from enumeration import Case, Truth
from helpers import graph_network, observed, served
from repair_cases import DAYS, random_case

import mainshock
from mainshock import repair_order
from mainshock.core.batches import in_order
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.recovery.comparison import compare_rules
from mainshock.recovery.effort import Effort
from mainshock.recovery.field_work import FieldWork, UsualFlows
from mainshock.recovery.model import RecoveryModel
from mainshock.recovery.routes import Routes
from mainshock.recovery.sample_damage import FacilityOutages, PipeDamage, SampleDamage
from mainshock.recovery.segments import segments
from mainshock.recovery.settings import RecoverySettings
from mainshock.restoration.crews import roster
from mainshock.restoration.jobs import Workforce
from mainshock.restoration.lifelines import Supplies
from mainshock.restoration.priorities import RepairPriorities
from mainshock.restoration.work_list import RepairPlanner

CREWS = [0.5, 1, 1.2, 1.7, 2, 2.5, 3, 5]


def least_loss(damage, value):
    """Over every order for one crew. `value` is the measure with some pipes still damaged."""
    subsets = (itertools.combinations(damage.index, n) for n in range(len(damage) + 1))
    values = {frozenset(left): value(list(left)) for left in itertools.chain(*subsets)}
    days = DAYS * damage.sum(axis=1)
    return min(
        sum(
            days[pipe] * (values[frozenset()] - values[frozenset(order[n:])])
            for n, pipe in enumerate(order)
        )
        for order in itertools.permutations(damage.index)
    )


@pytest.mark.parametrize("measure", ["trm", "modified-trm", "ebc-trm", "mcs-trm"])
@pytest.mark.parametrize("seed", range(2))
def test_the_best_order_by_a_metric_is_the_best_of_all(measure, seed):
    network, damage = random_case(seed, 4, 6, 7)
    truth = Truth(Case(network, np.zeros(7)))

    def value(left):
        if measure == "mcs-trm":
            return float(truth.is_whole[127 - sum(1 << int(pipe) for pipe in left)])
        metrics = mainshock.resilience_metrics(network, 1.0 * network.pipes.index.isin(left))
        return getattr(metrics, measure.replace("-", "_"))

    order = repair_order(network, damage, measure=measure)
    assert order.rules["loss"][order.rule] == pytest.approx(least_loss(damage, value))
    if measure != "mcs-trm":
        assert order.rules["loss"]["repair-index"] == pytest.approx(order.rules["loss"].min())


def test_the_best_order_by_serviceability_is_the_best_of_all(village):
    damage = observed(P1=(1, 0), P3=(0, 1), P4=(0, 1), P5=(0, 1))
    least = least_loss(damage, lambda left: served(village, damage.loc[left]).serviceability.value)
    order = repair_order(village, damage, measure="serviceability")
    assert order.rules["loss"][order.rule] == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize("rule", ["best", "exact", "search", "repair-index", "re-ranked", "gain"])
def test_while_the_cut_set_metric_is_0_most_demand_is_restored_first(rule):
    plain = graph_network([(0, 1), (0, 2), (0, 3)], [0, 1, 100, 2])
    network = mainshock.Network(plain.nodes, plain.pipes.assign(diameter_m=[0.3, 0.15, 0.3]))
    damage = pd.DataFrame({"leaks": [0, 2, 0], "breaks": 1}, network.pipes.index)
    work = repair_order(network, damage, measure="mcs-trm", rule=rule).work_list
    assert work["pipe"].tolist() == ["1", "2", "0"]
    assert work["measure_after"].tolist() == [0, 0, 1]


def test_from_probabilities_equal_gains_go_to_the_larger_demand():
    network = graph_network([(0, 1), (0, 2), (0, 3)], [0, 1, 100, 2])
    work = repair_order(network, failure_probability=0.1).work_list
    assert work["pipe"].tolist() == ["1", "2", "0"]


def test_known_damage_counts_cut_sets_of_every_order():
    network = graph_network([(0, 1)] * 5, [0, 1])
    order = repair_order(
        network, pd.DataFrame({"breaks": 1}, network.pipes.index), measure="mcs-trm"
    )
    assert order.curves["exact"].tolist() == [0, 1, 1, 1, 1, 1]


@pytest.mark.parametrize("rule", ["repair-index", "re-ranked", "gain"])
def test_breaks_in_series_come_before_one_that_cuts_off_nobody(rule):
    plain = graph_network([(0, 1), (1, 2), (0, 3), (0, 3)], [0, 0, 1, 1])
    network = mainshock.Network(plain.nodes, plain.pipes.assign(diameter_m=[0.1, 0.1, 0.4, 0.4]))
    work = repair_order(network, pd.DataFrame({"breaks": 1}, ["2", "1", "0"]), rule=rule).work_list
    assert work["pipe"].iloc[-1] == "2"


def planner(network, crews):
    at_work = roster(crews).each_crew(Supplies(), 99)
    return RepairPlanner(
        network, Workforce(network, [at_work], (7.68, 17)), RepairPriorities(criticality=1)
    )


def work_list_loss(planner, damage):
    jobs = planner.workforce.jobs(damage.index.to_numpy(dtype=int), *damage.to_numpy().T)
    rule, judged = planner.for_connected_demand(jobs).compare("best")
    return judged[rule].loss


def recovery_loss(planner, damage):
    rows, none = damage.index.to_numpy(dtype=int), np.zeros(0, dtype=int)
    pipes = np.append(rows.repeat(damage["leaks"]), rows.repeat(damage["breaks"]))
    is_break = np.arange(len(pipes)) >= damage["leaks"].sum()
    unknown, links = np.full((3, len(pipes)), np.nan), len(planner.network.pipes)
    routes, usual = Routes(planner.layout), UsualFlows(np.ones(links), np.zeros(links), 1)
    at_once = RecoverySettings(find_hours=0, travel_hours=0, valve_hours=0)
    parts = segments(planner.network, None), usual, at_once, HydraulicSettings()
    model = RecoveryModel(FieldWork(planner, routes, *parts), routes, None, Effort(links, None))
    rows = PipeDamage(pipes, np.zeros(len(pipes)), is_break, *unknown)
    sample = SampleDamage(rows, FacilityOutages(none, none, none), none, is_observed=True)
    comparison = compare_rules(model, sample, "best", in_order)
    return comparison.losses[comparison.rule]


@pytest.mark.parametrize("loss", [work_list_loss, recovery_loss])
@pytest.mark.parametrize("seed", range(10))
def test_more_crews_never_hurt_and_more_damage_never_helps(loss, seed):
    network, damage = random_case(seed, 7)
    planners = [planner(network, crews) for crews in CREWS]
    losses = np.array([loss(each, damage) for each in planners])
    assert (np.diff(losses) <= 1e-9).all()
    for less in (damage.iloc[1:], damage.assign(leaks=0)):
        assert all(loss(planners[n], less) <= losses[n] + 1e-9 for n in (1, 3, 6))


def test_a_second_crew_does_not_shut_the_last_path_for_a_leak():
    network = graph_network([(0, 1), (0, 1)], [0, 1])
    for damage in (observed(**{"0": (0, 1), "1": (1, 0)}), observed(**{"0": (1, 0), "1": (1, 0)})):
        assert [recovery_loss(planner(network, crews), damage) for crews in CREWS] == [0] * 8


def test_a_fraction_of_a_crew_shuts_a_pipe_no_longer_than_a_whole_one():
    network = graph_network([(0, 1), (0, 2), (0, 3)], [0, 1, 1, 1])
    damage = pd.DataFrame({"leaks": 1, "breaks": 0}, network.pipes.index)
    losses = [recovery_loss(planner(network, crews), damage) for crews in CREWS[1:]]
    assert losses == pytest.approx([DAYS] * 7)
