"""Resilience metrics."""

from mainshock.analyses import needs
from mainshock.analyses.metrics.multi_attribute import assess_multi_attribute, has_reliabilities
from mainshock.analyses.metrics.outputs import TABLES, MetricsSummary
from mainshock.analyses.metrics.run import assess_metrics
from mainshock.analyses.metrics.view import view
from mainshock.analyses.protocol import Analysis
from mainshock.study.schema import Study


def _needs(study: Study) -> list[needs.Need]:
    if study.condition is not None and not study.has_earthquake:
        return [needs.pipes]  # for Assad's metric, which follows
    return [needs.located_damage, needs.nodes]


ANALYSIS = Analysis(
    section="metrics",
    summary=MetricsSummary,
    tables=TABLES,
    needs=_needs,
    after=["damage"],
    then=["multi_attribute"],
    run=assess_metrics,
    view=view,
    headlines=["trm", "modified_trm", "ebc_trm", "mcs_trm", "flow_resilience"],
)
MULTI_ATTRIBUTE = Analysis(
    section="metrics",
    summary=MetricsSummary,
    needs=lambda _: [needs.pipes, has_reliabilities],
    run=assess_multi_attribute,
)
