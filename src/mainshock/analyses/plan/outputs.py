"""The summary and tables of the plans."""

from typing import Annotated, NotRequired, TypedDict

from mainshock.results.tables import TableSpec, boolean, number, text, whole


class WorkTotals(TypedDict):
    pipes: int
    length_m: float
    cost: float


class BudgetPlan(TypedDict):
    budget: float
    cost: float
    value: float
    bound: Annotated[float | None, "`null` unless proven"]
    gain: Annotated[float, "positive where better"]
    gain_low: float | None
    gain_high: float | None
    search_value: float
    replaced: WorkTotals
    added: WorkTotals
    service: dict[str, float]
    mean_pressure_m: NotRequired[Annotated[float | None, "[undamaged](planning.md#mean-pressure)"]]
    note: Annotated[str | None, "why it is empty"]


class PlanSummary(TypedDict):
    objective: str
    optimiser: str
    samples: int | None
    candidates: Annotated[dict[str, int], "to `replace` and to `add`"]
    baseline: float
    baseline_service: dict[str, float]
    baseline_mean_pressure_m: NotRequired[float | None]
    plans: Annotated[list[BudgetPlan], "in the order of the budgets"]


_WORKS = [
    whole("plan"),
    number("budget cost", unit="as the unit costs"),
    text("action id from_node to_node old_material"),
    number("length_m", unit="m"),
    number("diameter_mm", "of the new pipe", "mm"),
    number("gain_alone", "an estimate, or empty, for a searched objective"),
    boolean("forced"),
]
_CONVERGENCE = [whole("plan run generation"), number("budget best_value mean_value")]
TABLES = [
    TableSpec("plan", _WORKS, "each plan's works, best first"),
    TableSpec("plan_convergence", _CONVERGENCE, "each generation of a genetic optimiser"),
]
