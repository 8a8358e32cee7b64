"""A plan's pressures and convergence, and what must not change a plan."""

import highspy
import numpy as np
import pandas as pd
import pytest
import wntr
from helpers import chapter, model_text, with_notes, write

import mainshock
from mainshock import InputError
from mainshock.analyses.plan.charts import convergence_curves
from mainshock.planning import highs
from mainshock.planning.exact import RatioObjective, optimum


def planned(network, budgets, **keys):
    keys = {"pgv_m_s": 0.4, "objective": "trm", "service_samples": 0, "samples": 5} | keys
    return with_notes(mainshock.plan, network, budgets, **keys)[0]


def test_mean_pressure_is_that_of_the_planned_model(village_file, tmp_path):
    keys = {"objective": "flow-resilience", "budgets": [0, 1e9], "upsize_mm": 100}
    overrides = {"earthquake.pgv_cm_s": 30, "simulation.samples": 2, "report.units": "us"}
    village_file.write_text(village_file.read_text().replace("D 10 4", "D 10 25"))
    results = mainshock.assess(village_file, overrides=overrides | {"plan": keys})
    summary, expected = results.summary["plan"], []
    for path in (village_file, write(tmp_path, "built.inp", results.files["plan_2.inp"])):
        model = wntr.network.WaterNetworkModel(str(path))
        pressure = wntr.sim.WNTRSimulator(model).run_sim().node["pressure"]
        expected.append(pressure[model.junction_name_list].iloc[0].mean())
    assert expected[1] > expected[0] + 3
    assert summary["baseline_mean_pressure_m"] == pytest.approx(expected[0], abs=0.02)
    assert [p["mean_pressure_m"] for p in summary["plans"]] == pytest.approx(expected, abs=0.02)
    service = [*chapter(results, "plan_measures").listings][-1]
    assert service.headers[-1].endswith("(psi)")
    assert float(service.rows[-1][-1]) == pytest.approx(1.4223 * expected[1], abs=0.1)
    # As in the results of an earlier release.
    del summary["baseline_mean_pressure_m"]
    for plan in summary["plans"]:
        del plan["mean_pressure_m"]
    assert "pressure" not in " ".join([*chapter(results, "plan_measures").listings][-1].headers)


@pytest.mark.parametrize(("objective", "sense"), [("trm", 1), ("expected-repairs", -1)])
def test_the_convergence_trace_ends_at_the_plan(tmp_path, objective, sense):
    keys = {"objective": objective, "optimiser": "assad-2019", "generations": 25, "population": 8}
    plans = planned(grid(tmp_path, 0), [0, 3e5], **keys)
    trace = plans.convergence.loc[2]
    assert trace["generation"].tolist() == list(range(1, 26))
    assert (sense * trace["best_value"].diff().dropna() >= -1e-12).all()
    assert (sense * (trace["best_value"] - trace["mean_value"]) >= -1e-12).all()
    assert trace["best_value"].iloc[-1] == pytest.approx(plans.plans[1]["value"])
    # A second run that does worse leaves the curve as it is.
    worse = plans.convergence.assign(run=2, best_value=trace["best_value"].iloc[0])
    (curve,) = convergence_curves(pd.concat([plans.convergence, worse]), objective)["data"]
    assert (curve["x"][-1], curve["y"][-1]) == pytest.approx((25, plans.plans[1]["value"]))


def grid(folder, seed):
    """Every pipe and demand is alike, so candidates tie. The seed shuffles the rows."""
    shuffled = np.random.default_rng(seed).permutation
    places = {f"J{x}{y}": (x, y) for x in range(5) for y in range(4)}
    links = [(f"J{x}{y}", f"J{x + 1}{y}") for x in range(4) for y in range(4)]
    links += [(f"J{x}{y}", f"J{x}{y + 1}") for x in (0, 4) for y in range(3)] + [("R", "J00")]
    text = model_text(
        junctions="; ".join(shuffled([f"{name} 0 0.7" for name in places])),
        reservoirs="R 50",
        pipes="; ".join(shuffled([f"{a}{b} {a} {b} 300 200 110" for a, b in links])),
        coordinates="; ".join(
            f"{name} {5000 + 300 * x} {5000 + 300 * y}"
            for name, (x, y) in (places | {"R": (-1, 0)}).items()
        ),
    )
    return with_notes(mainshock.read_network, write(folder, "grid.inp", text))[0]


@pytest.mark.parametrize(
    "objective", ["expected-repairs", "modified-trm", "trm", "multi-attribute"]
)
def test_the_order_of_rows_doesnt_change_a_plan(tmp_path, objective):
    keys = {"objective": objective, "actions": ["replace", "add"], "max_new_pipes": 7}
    keys["criticality"] = 0.3
    first, other = (planned(grid(tmp_path, seed), [2e5, 7e5], **keys).works for seed in (1, 2))
    assert len(first) > 3
    pd.testing.assert_frame_equal(first, other)


def test_nor_a_plan_on_betweenness(tmp_path):
    plans = [planned(grid(tmp_path, n), [2e5, 5e5], objective="ebc-trm") for n in range(3)]
    (works,) = {tuple(each.works["id"]) for each in plans}
    assert len(works) > 3


@pytest.mark.parametrize("optimiser", ["auto", "assad-2019"])
def test_a_larger_budget_is_never_worse(tmp_path, optimiser):
    budgets = np.random.default_rng(0).uniform(0, 2e6, 8)
    keys = {"optimiser": optimiser, "generations": 2, "population": 4}
    plans = planned(grid(tmp_path, 0), budgets, actions=["replace", "add"], **keys).plans
    values = [plan["value"] for plan in sorted(plans, key=lambda plan: plan["budget"])]
    assert values == sorted(values)
    assert values[0] < values[-1]


def knapsack_that_greed_gets_wrong():
    none = np.zeros(3, dtype=bool)
    ratio = RatioObjective(0, np.array([7.0, 5, 5]), none)
    return with_notes(optimum, ratio, np.array([6.0, 5, 5]), none, 10, none)


@pytest.mark.parametrize("in_integers_only", [False, True])
@pytest.mark.parametrize(
    "options", [{"time_limit": 0.0}, {"simplex_iteration_limit": 0, "mip_max_nodes": 0}, None]
)
def test_a_failed_solve_proves_nothing(monkeypatch, options, in_integers_only):
    program = highs._program

    def hindered(values, rows, limits, gap, usual):
        if in_integers_only and gap is None:
            return program(values, rows, limits, gap, usual)
        solver = program(values, rows, limits, gap, usual | (options or {}) | {"presolve": "off"})
        if options is None:
            solver.run = lambda: highspy.HighsStatus.kError
        return solver

    monkeypatch.setattr(highs, "_program", hindered)
    (choice, bound), notes = knapsack_that_greed_gets_wrong()
    assert choice.tolist() == [True, False, False]
    assert bound == pytest.approx(11)
    assert "HiGHS failed" in notes.warnings[0]


def test_highs_that_another_library_started_with_more_threads():
    highspy.Highs.resetGlobalScheduler(True)
    other = highspy.Highs()
    other.setOptionValue("output_flag", False)
    other.setOptionValue("threads", 2)
    other.addVar(0, 1)
    other.run()
    try:
        (choice, bound), notes = knapsack_that_greed_gets_wrong()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    assert (choice.tolist(), bound, notes.warnings) == ([False, True, True], pytest.approx(10), [])


def test_a_lone_id_action_or_budget(village):
    works = planned(village, 1e9, replace_pipes="P2", force="P1", actions="replace").works
    assert works["id"].tolist() == ["P1", "P2"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"objectiv": "trm"}, "called objectiv"),
        ({"upsize_mm": "50"}, "upsize_mm can't be"),
        ({"objective": ["trm"]}, "objective can't be"),
        ({"force": [["P1"]]}, "force can't be"),
        ({"replace_cost_per_m": [150, 10]}, "replace_cost_per_m isn't a table"),
        ({"hydraulics": {"hourz": 2}}, "called hourz"),
        ({"damage": "median"}, "damage can't be"),
        ({"samples": 2.5}, "samples can't be"),
        ({"crews": "two"}, "crews can't be"),
    ],
)
def test_a_wrong_key_or_type(village, keys, cause):
    with pytest.raises(InputError, match=cause):
        planned(village, [1e6], **keys)


def test_plans_are_numbered_from_one(village):
    with pytest.raises(InputError, match="number can't be 0"):
        planned(village, [1e6]).inp(0)


def test_tanks_as_sources(tmp_path):
    text = model_text(
        junctions="A 0 10",
        reservoirs="R 60",
        tanks="T 50 2 0 4 5 0",
        pipes="TRUNK R A 3000 300 100; TO_TANK A T 1 200 100",
    )
    network = with_notes(mainshock.read_network, write(tmp_path, "net.inp", text))[0]
    keys = {"objective": "connected-demand", "samples": 4000, "scatter": False}
    assert planned(network, [0], **keys).baseline > 0.999
    trunk = mainshock.expected_damage(network, pgv_m_s=0.4)["break_probability"]["TRUNK"]
    alone = planned(network, [0], tanks_are_sources=False, **keys).baseline
    assert alone == pytest.approx(1 - trunk, abs=0.015)


def test_a_sweep_of_plans(village_file):
    overrides = {"earthquake.pgv_cm_s": 40, "simulation.samples": 200, "plan.budgets": [3e5]}
    overrides["sweep"] = {
        "vary": {"plan.objective": ["trm", "connected-demand"]},
        "fields": ["plan"],
    }
    table = mainshock.sweep(village_file, overrides=overrides).sweep
    assert (table["plan.plans.0.value"] > table["plan.baseline"]).tolist() == [True, True]
