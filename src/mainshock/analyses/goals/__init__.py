"""Whether the utility's service goals are met."""

from mainshock.analyses.goals.outputs import TABLES, GoalsSummary
from mainshock.analyses.goals.run import assess_goals, has_goals
from mainshock.analyses.goals.view import view
from mainshock.analyses.protocol import Analysis
from mainshock.analyses.recovery.community import goals_of

ANALYSIS = Analysis(
    section="goals",
    summary=GoalsSummary,
    tables=TABLES,
    needs=lambda _: [has_goals],
    after=["recovery"],
    run=assess_goals,
    view=view,
    check=goals_of,
    check_order=87,
)
