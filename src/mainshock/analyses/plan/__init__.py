"""What a budget buys."""

from mainshock.analyses import needs
from mainshock.analyses.plan.outputs import TABLES, PlanSummary
from mainshock.analyses.plan.run import assess_plan, check_plan, has_budget
from mainshock.analyses.plan.view import view
from mainshock.analyses.protocol import Analysis
from mainshock.study.schema import Study


def _needs(study: Study) -> list[needs.Need]:
    if study.condition is not None and not study.has_earthquake:
        return [has_budget]
    return [has_budget, needs.earthquake]


ANALYSIS = Analysis(
    section="plan",
    summary=PlanSummary,
    tables=TABLES,
    needs=_needs,
    after=["damage"],
    run=assess_plan,
    view=view,
    check=check_plan,
    check_order=40,
)
