"""Leaks and breaks."""

from mainshock.analyses import needs
from mainshock.analyses.damage.outputs import TABLES, DamageSummary
from mainshock.analyses.damage.run import assess_damage, check_damage, take_totals
from mainshock.analyses.damage.view import view
from mainshock.analyses.protocol import Analysis

ANALYSIS = Analysis(
    section="damage",
    summary=DamageSummary,
    tables=TABLES,
    needs=lambda _: [needs.located_damage],
    then=["response"],
    run=assess_damage,
    view=view,
    headlines=["expected_repairs"],
    check=check_damage,
    check_order=30,
)
TOTALS = Analysis(
    section="damage", summary=DamageSummary, needs=lambda _: [needs.totals], run=take_totals
)
