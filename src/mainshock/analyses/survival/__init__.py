"""What breaks without an earthquake."""

from mainshock.analyses import needs
from mainshock.analyses.protocol import Analysis
from mainshock.analyses.survival.outputs import TABLES, ConditionSummary
from mainshock.analyses.survival.run import assess_condition, has_condition
from mainshock.analyses.survival.view import view

ANALYSIS = Analysis(
    section="condition",
    summary=ConditionSummary,
    tables=TABLES,
    needs=lambda _: [needs.pipes, has_condition],
    then=["multi_attribute"],
    run=assess_condition,
    view=view,
    check=lambda context: context.condition,
    check_order=10,
)
