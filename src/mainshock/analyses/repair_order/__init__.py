"""What to repair first."""

from mainshock.analyses import needs
from mainshock.analyses.protocol import Analysis
from mainshock.analyses.reliability.islands import paths_to_order_by
from mainshock.analyses.repair_order.outputs import TABLES, RepairOrderSummary
from mainshock.analyses.repair_order.run import check_named_pipes, order_repairs
from mainshock.analyses.repair_order.view import view
from mainshock.study.schema import Study


def _needs(study: Study) -> list[needs.Need]:
    if study.repair_order.failure_probability is not None and not study.has_earthquake:
        return [needs.nodes, paths_to_order_by]
    return [needs.located_damage, needs.nodes, paths_to_order_by]


ANALYSIS = Analysis(
    section="repair_order",
    summary=RepairOrderSummary,
    tables=TABLES,
    needs=_needs,
    after=["damage", "response"],
    run=order_repairs,
    view=view,
    check=check_named_pipes,
    check_order=60,
)
