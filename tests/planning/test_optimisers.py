"""Plans beside exhaustive search, with each objective worked out on the network as built."""

import itertools

import numpy as np
import pytest
from helpers import model_text, with_notes, write

import mainshock
from mainshock.planning import search
from mainshock.planning.by_pipe import problem_of
from mainshock.planning.exact import RatioObjective, optimum
from mainshock.planning.settings import OBJECTIVES, sense_of

PGV = 0.5
SAMPLED = ("connected-demand", "serviceability", "lost-service-days")


def subsets(size):
    return np.array([*itertools.product((False, True), repeat=size)])


@pytest.mark.parametrize("seed", range(40))
def test_ratios_reach_the_optimum(seed):
    generator, size = np.random.default_rng(seed), 13
    is_new, forced = generator.random(size) < 0.5, generator.random(size) < 0.08
    weights = generator.uniform(0, 3, size) * is_new * (seed % 4 > 0)
    gains = np.where(is_new, weights * generator.random(size), generator.normal(0.2, 0.2, size))
    ratio = RatioObjective(
        3.0, gains, is_new, 5.0, weights, 0.1, generator.uniform(0, 0.04) * (seed % 2)
    )
    cost = generator.integers(1, 10, size).astype(float)
    budget, every = cost[forced].sum() + generator.integers(40), subsets(size)
    best = ratio.of(every[(every @ cost <= budget) & every[:, forced].all(axis=1)]).max()
    choice, bound = optimum(ratio, cost, forced, budget, forced)
    assert cost[choice].sum() <= budget
    assert choice[forced].all()
    assert (ratio.of(choice), bound) == pytest.approx((best, best), abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_large_knapsacks_agree_with_dynamic_programming(seed):
    generator, budget = np.random.default_rng(seed), 20_000
    cost = generator.integers(50, 500, 2000)
    gains, best = cost * generator.uniform(1, 1 + 10.0**-seed, len(cost)), np.zeros(budget + 1)
    for price, gain in zip(cost, gains, strict=True):
        best[price:] = np.maximum(best[price:], best[:-price] + gain)
    none = np.zeros(len(cost), dtype=bool)
    choice, bound = optimum(RatioObjective(0, gains, none), cost.astype(float), none, budget, none)
    assert cost[choice].sum() <= budget
    assert best[-1] * (1 - 1e-4) <= gains[choice].sum() <= best[-1] + 1e-7 <= bound + 2e-7
    assert bound <= best[-1] * (1 + 1e-4)


def hamlet(folder, seed):
    """Six junctions in two rows, with room for new pipes between them."""
    generator = np.random.default_rng(seed)
    xy = {
        n: 400 * np.array(divmod(i, 2)) + generator.uniform(-50, 50, 2)
        for i, n in enumerate("ABCDEF")
    }
    xy["R"], links = np.array([-300, 0]), ["RA", "AB", "AC", "CD", "CE", "EF"]
    text = model_text(
        junctions="; ".join(f"{n} 0 {generator.uniform(1, 8):.2f}" for n in "ABCDEF"),
        reservoirs="R 40",
        pipes="; ".join(
            f"{a}{b} {a} {b} {np.hypot(*(xy[a] - xy[b])):.0f} {generator.choice([150, 200, 250])} "
            "110"
            for a, b in links
        ),
        coordinates="; ".join(f"{n} {x + 5000:.1f} {y + 5000:.1f}" for n, (x, y) in xy.items()),
    )
    return with_notes(mainshock.read_network, write(folder, "hamlet.inp", text))[0]


def value_of(objective, built, critical, pgv):
    """By the public functions, which know nothing of plans."""
    expected = mainshock.expected_damage(built, pgv_m_s=pgv, ageing_factor=1)
    failure = expected["failure_probability"]
    if objective == "expected-repairs":
        return expected["expected_repairs"].sum()
    if objective == "flow-resilience":
        return mainshock.flow_metrics(built, failure).flow_resilience
    if objective == "multi-attribute":
        return mainshock.multi_attribute_resilience(built, 1 - failure, critical)
    return getattr(mainshock.resilience_metrics(built, failure), objective.replace("-", "_"))


def setting(objective, is_reshaped):
    keys = {"objective": objective, "pgv_m_s": PGV, "criticality": 0.4, "service_samples": 0}
    keys |= {"samples": 200, "search_samples": 200, "exclude": ["RA"]}
    reshaped = {"actions": ["replace", "add"], "max_new_pipes": 2, "upsize_mm": 50}
    return keys | (reshaped if is_reshaped else {})


@pytest.mark.parametrize("is_reshaped", [False, True])
@pytest.mark.parametrize("objective", [each for each in OBJECTIVES if each not in SAMPLED])
def test_metrics_agree_with_exhaustive_search(tmp_path, objective, is_reshaped):
    network, keys, budget = hamlet(tmp_path, 1), setting(objective, is_reshaped), 330_000
    works, sense = with_notes(problem_of, network, [budget], **keys)[0].works, sense_of(objective)
    assert works.is_new.sum() == 2 * is_reshaped
    values = [
        with_notes(value_of, objective, works.built(choice), 0.4, PGV)[0]
        for choice in subsets(len(works))
        if works.cost[choice].sum() <= budget
    ]
    found = with_notes(mainshock.plan, network, [budget], **keys)[0]
    best = sense * max(sense * each for each in values)
    assert found.baseline == pytest.approx(values[0])
    assert (found.plans[0]["value"], found.plans[0]["bound"]) == pytest.approx((best, best))


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("objective", [*SAMPLED, "ebc-trm", "flow-resilience"])
def test_the_search_agrees_with_exhaustive_search(tmp_path, monkeypatch, objective, seed):
    network, keys, budget = hamlet(tmp_path, seed), setting(objective, True), 330_000
    if objective == "serviceability":  # each sample is a hydraulic solution
        keys |= {"samples": 60, "search_samples": 60}
    problem, sense = with_notes(problem_of, network, [budget], **keys)[0], sense_of(objective)
    with problem.stack:
        own, works = with_notes(problem.objective, objective)[0], problem.works
        plans = [each for each in subsets(len(works)) if works.cost[each].sum() <= budget]
        values = [own.values(each).mean() for each in plans]
    assert max(values) > values[0]
    found = with_notes(mainshock.plan, network, [budget], **keys)[0].plans[0]
    assert sense * found["search_value"] == pytest.approx(max(values))
    # Without trying them all, it needn't chase what only its own samples show.
    monkeypatch.setattr(search, "_FEW", 0)
    found = with_notes(mainshock.plan, network, [budget], **keys)[0].plans[0]
    share = 0.7 if objective in SAMPLED else 1 - 1e-9
    assert sense * found["search_value"] - values[0] >= share * (max(values) - values[0])
    assert found["bound"] is None


def test_sampled_objectives_are_those_of_the_network_as_built(tmp_path):
    network, keys = hamlet(tmp_path, 1), setting("connected-demand", True)
    keys |= {"samples": 4000, "service_samples": 4000, "scatter": False, "exclude": ["EF"]}
    # Enough works to change each measure by far more than its tolerance.
    keys["force"] = ["NEW-1", "NEW-2", "RA", "AB", "AC", "CD", "CE"]
    found = with_notes(mainshock.plan, network, [1e9], **keys, services=500, crews=1)[0]
    attributes = tmp_path / "pipes.csv"
    found.pipes(1)[["material"]].to_csv(attributes)
    path = write(tmp_path, "built.inp", found.inp(1))
    overrides = {"earthquake.pgv_cm_s": 100 * PGV, "network.attributes": attributes}
    overrides |= {"simulation": {"samples": 4000, "seed": 5}, "damage.scatter": False}
    overrides |= {"restoration": {"services": 500, "crews": 1, "uncertain": []}}
    summary, service = (
        mainshock.assess(path, overrides=overrides).summary,
        found.plans[0]["service"],
    )
    assert service["expected_repairs"] == pytest.approx(summary["damage"]["expected_repairs"])
    connected = summary["reliability"]["demand_connected"]["value"]
    assert service["connected_demand"] == pytest.approx(connected, abs=0.008)
    served = summary["service"]["serviceability"]["value"]
    assert service["serviceability"] == pytest.approx(served, abs=0.006)
    lost = summary["restoration"]["sampled"]["lost_service_days"]["mean"]
    assert service["lost_service_days"] == pytest.approx(lost, rel=0.25)


@pytest.mark.parametrize("optimiser", ["farahmandfar-2018", "assad-2019"])
def test_the_genetic_algorithm_finds_a_small_optimum_and_proves_nothing(tmp_path, optimiser):
    network, keys = hamlet(tmp_path, 1), setting("trm", True)
    exact, bred = (
        with_notes(mainshock.plan, network, [330_000], **keys, **own)[0].plans[0]
        for own in ({}, {"optimiser": optimiser, "generations": 30})
    )
    assert (bred["value"], bred["bound"]) == (pytest.approx(exact["value"]), None)
