"""Hazus's county curves, adjusted and compared."""

from mainshock.analyses.hazus.comparison import compare_with_hazus, has_both_curves
from mainshock.analyses.hazus.outputs import COUNTIES, CURVES, HazusComparison, HazusSummary
from mainshock.analyses.hazus.run import adjust_curves
from mainshock.analyses.hazus.view import comparison_view, counties_view
from mainshock.analyses.protocol import Analysis

ANALYSIS = Analysis(
    section="hazus",
    summary=HazusSummary,
    tables=[COUNTIES],
    needs=lambda _: [],
    run=adjust_curves,
    view=counties_view,
    is_in_assess=False,
)
COMPARISON = Analysis(
    section="hazus_comparison",
    summary=HazusComparison,
    tables=[CURVES],
    needs=lambda _: [has_both_curves],
    run=compare_with_hazus,
    view=comparison_view,
)
