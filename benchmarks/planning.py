"""Plans: the proven gap, the papers' genetic algorithm at equal time, and what topology gives away.

    python benchmarks/planning.py [gaps] [genetic] [service]

Every pipe is cast iron, and a budget is 5% of the cost of replacing them all.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from make_city import write_city

import mainshock
from mainshock.planning.by_pipe import problem_of
from mainshock.planning.knapsack import greedy
from mainshock.planning.settings import OBJECTIVES

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
EXACT = ("trm", "modified-trm", "multi-attribute", "expected-repairs", "ebc-trm", "flow-resilience")
BUDGET_SHARE, FRESH_SAMPLES, LEAST_SECONDS = 0.05, 2000, 2


def case(network, pgv_m_s):
    whole = 1040 * network.pipes["diameter_m"] @ network.pipes["length_m"]
    keys = {"pgv_m_s": pgv_m_s, "samples": FRESH_SAMPLES, "service_samples": 0}
    return {"network": network, "budgets": [BUDGET_SHARE * whole], **keys}


def cases():
    for name, pgv_m_s in (("modena", 0.5), ("ky4", 0.2), ("alameda", None)):
        network = mainshock.read_network(DATA / "networks" / f"{name}.inp")
        grid = DATA / "hazard" / "loma-prieta-grid.xml"
        yield name, case(network, pgv_m_s or mainshock.shakemap_pgv(network, grid))


def timed_plan(**keys):
    start = time.perf_counter()
    found = mainshock.plan(**keys)
    return found, time.perf_counter() - start


def gaps():
    with tempfile.TemporaryDirectory() as folder:
        city = mainshock.read_network(write_city(100_000, Path(folder)).with_name("city.inp"))
    net6 = mainshock.read_network(DATA / "networks" / "Net6.inp")
    for name, network, target in (("Net6", net6, 0.01), ("City", city, 0.1)):
        shaking = np.random.default_rng(0).uniform(0.2, 0.5, len(network.pipes))
        for objective in EXACT if name == "Net6" else EXACT[:4]:
            actions = ["replace", "add"] if objective in EXACT[:4] else ["replace"]
            keys = case(network, shaking) | {
                "samples": 10,
                "objective": objective,
                "actions": actions,
            }
            found, seconds = timed_plan(**keys)
            gap = abs(found.plans[0]["bound"] - found.plans[0]["value"]) / found.plans[0]["gain"]
            print(
                f"{name}, {objective}: gap {100 * gap:.4f}% (target {target}%) in {seconds:.1f} s",
                flush=True,
            )


def genetic():
    print("The genetic algorithm's gain as a share of ours, at equal time (target: at most 100%)")
    for name, keys in cases():
        for objective in OBJECTIVES:
            ours, seconds = timed_plan(**keys, objective=objective)
            limit = max(seconds, LEAST_SECONDS)
            bred = mainshock.plan(
                **keys, objective=objective, optimiser="genetic", time_limit_s=limit
            )
            share = bred.plans[0]["gain"] / ours.plans[0]["gain"]
            print(f"{name}, {objective}: {100 * share:.0f}%, in {seconds:.1f} s", flush=True)


def service():
    print("Points of serviceability gained on fresh samples; and our lead, with its 95% margin")
    for name, keys in cases():
        problem = problem_of(**keys, objective="serviceability")
        works, (budget,) = problem.works, keys["budgets"]
        ids = works.whole.pipes.index[works.pipe]
        plans = {
            objective: ids.isin(mainshock.plan(**keys, objective=objective).works["id"])
            for objective in ("serviceability", "trm", "flow-resilience")
        }
        breakable = problem.scenario_set.mean("failure_probability")[0][works.pipe]
        plans["most breakable"] = greedy(breakable * works.cost, works.cost, budget, works.nothing)
        with problem.stack:
            judge = problem.objective("serviceability", FRESH_SAMPLES)
            before = judge.values(works.nothing)
            gains = {rule: 100 * (judge.values(plan) - before) for rule, plan in plans.items()}
        print(f"{name}, from {100 * before.mean():.1f}%")
        for rule, own in gains.items():
            lead = gains["serviceability"] - own
            margin = 1.96 * lead.std(ddof=1) / len(lead) ** 0.5
            print(f"  {rule}: {own.mean():.2f}; lead {lead.mean():.2f} +- {margin:.2f}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (gaps, genetic, service):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
