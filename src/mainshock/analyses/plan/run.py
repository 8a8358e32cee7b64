"""A study's plans: their part of the summary, their tables and their files."""

from typing import cast

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings
from mainshock.analyses.plan.files import plan_files
from mainshock.analyses.plan.outputs import BudgetPlan, PlanSummary
from mainshock.analyses.plan.problem import plan_problem
from mainshock.planning.plans import make_plans


def has_budget(context: Context) -> None:
    needs.require(
        context.study.plan,
        "The study has no budget.",
        'Add --set "plan.budgets=[1e6, 2e6]", or a [plan] section with budgets.',
    )


def assess_plan(context: Context) -> Findings[PlanSummary]:
    keys = context.study.plan
    assert keys is not None
    if not context.study.has_earthquake:
        context.leave_out(needs.NO_EARTHQUAKE)
    _ = context.condition  # its notes come before the plan's
    context.workers.show("Planning", None)
    problem = plan_problem(context, keys)
    plans, is_new = make_plans(problem), problem.works.is_new
    summary = PlanSummary(
        objective=plans.objective,
        optimiser=keys.optimiser,
        samples=plans.samples,
        candidates={"replace": int((~is_new).sum()), "add": int(is_new.sum())},
        baseline=plans.baseline,
        baseline_service=plans.baseline_service,
        baseline_mean_pressure_m=plans.baseline_mean_pressure_m,
        plans=cast("list[BudgetPlan]", plans.plans),
    )
    tables = {"plan": plans.works}
    if plans.convergence is not None:
        tables["plan_convergence"] = plans.convergence
    return Findings(summary, tables, plan_files(plans, problem, context))


def check_plan(context: Context) -> None:
    if context.network is not None and context.study.plan is not None:
        plan_problem(context, context.study.plan)
