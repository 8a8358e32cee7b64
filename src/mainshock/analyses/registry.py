"""Every analysis, by name."""

from typing import Any

from mainshock.analyses import (
    criticality,
    customers,
    damage,
    goals,
    hazus,
    inputs,
    metrics,
    plan,
    recovery,
    reliability,
    repair_order,
    response,
    restoration,
    risk,
    service,
    survival,
    what_ifs,
)
from mainshock.analyses.protocol import Analysis
from mainshock.results.tables import ColumnSpec, TableSpec

# They take their turns in this order, each preceded by those in its `after`. So a run first says
# what it must leave out, and only then samples the damage.
ANALYSES: dict[str, Analysis[Any]] = {
    "reliability": reliability.ANALYSIS,
    "service": service.ANALYSIS,
    "metrics": metrics.ANALYSIS,
    "damage": damage.ANALYSIS,
    "response": response.ANALYSIS,
    "recovery": recovery.ANALYSIS,
    "customers": customers.ANALYSIS,
    "goals": goals.ANALYSIS,
    "restoration": restoration.ANALYSIS,
    "totals": damage.TOTALS,
    "repair_order": repair_order.ANALYSIS,
    "hazus": hazus.ANALYSIS,
    "hazus_comparison": hazus.COMPARISON,
    "survival": survival.ANALYSIS,
    "criticality": criticality.ANALYSIS,
    "multi_attribute": metrics.MULTI_ATTRIBUTE,
    "risk": risk.ANALYSIS,
    "plan": plan.ANALYSIS,
    "what_ifs": what_ifs.ANALYSIS,
    "respond": response.WITH_WORK_LIST,
}


def declared_tables() -> list[TableSpec]:
    """Whole tables come before the columns that others add to them."""
    tables = [*inputs.TABLES, *(table for each in ANALYSES.values() for table in each.tables)]
    return sorted(tables, key=lambda table: not table.holds)


def declared_columns() -> dict[str, list[ColumnSpec]]:
    """By table."""
    columns: dict[str, list[ColumnSpec]] = {}
    for table in declared_tables():
        columns.setdefault(table.name, []).extend(table.columns)
    return columns
