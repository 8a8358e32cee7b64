"""A study's plans: what the optimisers are given, and what the results keep."""

from typing import Any

from mainshock.analyses.context import Run
from mainshock.analyses.plan.files import plan_files
from mainshock.analyses.plan.problem import plan_problem
from mainshock.planning.plans import make_plans
from mainshock.results.model import Findings
from mainshock.study.sections.plan import PlanSection


def assess_plan(run: Run, keys: PlanSection) -> Findings:
    run.workers.show("Planning", None)
    problem = plan_problem(run, keys)
    found, works = make_plans(problem), problem.works
    summary: dict[str, Any] = {
        "objective": found.objective,
        "optimiser": keys.optimiser,
        "samples": found.samples,
        "candidates": {"replace": int((~works.is_new).sum()), "add": int(works.is_new.sum())},
        "baseline": found.baseline,
        "baseline_service": found.baseline_service,
        "baseline_mean_pressure_m": found.baseline_mean_pressure_m,
        "plans": found.plans,
    }
    tables = {"plan": found.works}
    if found.convergence is not None:
        tables["plan_convergence"] = found.convergence
    return Findings(summary, tables, plan_files(found, problem, run))
