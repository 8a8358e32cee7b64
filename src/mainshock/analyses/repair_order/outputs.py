"""The summary and tables of the order of repairs."""

from typing import Annotated, NotRequired, TypedDict

from mainshock.results.tables import TableSpec, boolean, number, share, text, whole


class OrderFigures(TypedDict):
    loss: float
    resilience_obtained: float
    days_to_last_repair: float | None
    resilience_from_start_hours: float | None


class RepairOrderSummary(OrderFigures):
    measure: str
    start_from: NotRequired[str]
    rule: str
    is_optimal: bool
    sample: int | None
    pipes: int
    undamaged: NotRequired[Annotated[float, "the measure, as are the next two"]]
    initial: NotRequired[float]
    final: NotRequired[float]
    gain_over_repair_index: float
    rules: dict[str, OrderFigures]


_IN_THE_FIELD = [
    text("ticket place", "for damage that was found, as are all that follow"),
    number("x y longitude latitude", "of the ticket, or the pipe's middle"),
    text("valves_to_close", "by id, or as a pipe at a node"),
    text("*_time", "with `response.now`: the hours as clock times"),
]
_WORK_LIST = [
    whole("rank"),
    text("crew pipe"),
    number("start_hour finish_hour work_hours", unit="hours"),
    number("customers_restored", "empty in an order from probabilities"),
    whole("leaks breaks", "likewise"),
    share("failure_probability", "only in an order from probabilities"),
    number("diameter_mm", unit="mm"),
    number("gain_alone repair_index", "by the measure; for lost service, by connected demand"),
    number("measure_after"),
    number("shut_hour reopen_hour", "for lost service: of the pipe, or its segment", "hours"),
    *_IN_THE_FIELD,
    text("status", "of the ticket that is furthest on"),
]
_TASKS = [
    whole("rank"),
    text("crew pipe"),
    text("task", "shut off, repair break or repair leak"),
    number("start_hour finish_hour", "on site, after travel", "hours"),
    number("customers_restored", "as it ends; below 0 for those that a shut-off cuts off"),
    boolean("reopens", "it is the last repair behind its valves"),
    *_IN_THE_FIELD,
    text("valves_to_open"),
]
_CURVES = [number("day"), number("*", "the measure, under each rule")]
_STEPS = [
    text("rule pipe"),
    text("stage", "undamaged, damaged or repaired"),
    number("day measure share_of_undamaged"),
    share("serviceability", "with `repair_order.with_serviceability`"),
]
_SEQUENCES = [
    whole("rank"),
    text("pipes"),
    number("loss resilience_obtained days_to_last_repair resilience_from_start_hours"),
]
TABLES = [
    TableSpec("work_list", _WORK_LIST, "the order of repairs"),
    TableSpec("crew_tasks", _TASKS, "for lost service, what each crew does in turn"),
    TableSpec("repair_curves", _CURVES, "the measure through the repairs"),
    TableSpec("repair_steps", _STEPS, "the measure after each repair, under each rule"),
    TableSpec("repair_sequences", _SEQUENCES, "from probabilities, each order of up to five pipes"),
]
