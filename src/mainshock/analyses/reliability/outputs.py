"""The summary and tables of connectivity."""

from typing import Annotated, NotRequired, TypedDict

from mainshock.results.summary import Interval, Spread
from mainshock.results.tables import TableSpec, number, share, text, whole


class CutSetCounts(TypedDict):
    order: int
    counts: Annotated[dict[str, int], "by order"]
    is_complete: bool
    ignores_directions: bool


class TankBackedMains(TypedDict):
    count: int
    pipes: Annotated[dict[str, float], "up to ten, with the share of demand left on tanks"]


class WeakestPair(Interval):
    node: str
    source: str
    method: str


class PairCounts(TypedDict):
    count: int
    is_every_customer: bool
    worst: NotRequired[WeakestPair]


class PathBounds(TypedDict):
    count: int
    method: str
    low: float | None
    high: float | None


class Connection(Interval):
    paths: PathBounds


class NamedNode(TypedDict):
    best_source: float
    worst_source: float
    sources: dict[str, Connection]
    any_source: NotRequired[Connection]


class ReliabilitySummary(TypedDict):
    method: Annotated[str, "of `all_connected`"]
    tanks_are_sources: NotRequired[bool]
    node_method: Annotated[str, "of `demand_connected`, and of `nodes.csv`"]
    samples: int
    all_connected: Interval
    demand_connected: Interval
    sampled: Annotated[dict[str, Spread], "of `demand_connected`"]
    stranded_share: NotRequired[Annotated[float, "of the demand: without a path even undamaged"]]
    is_withheld: NotRequired[
        Annotated[bool, "where that is over half of an inventory; don't use the other figures then"]
    ]
    cut_sets: CutSetCounts
    backed_by_tanks: NotRequired[TankBackedMains]
    pairs: NotRequired[PairCounts]
    nodes: NotRequired[dict[str, NamedNode]]


_CONNECTED = "connected_probability connected_low connected_high"
_PIPES = [
    share("connected_demand_gain", "[if it could not fail](reliability.md#which-pipes-matter)"),
    share("connected_demand_gain_error", "its standard error, 0 unless sampled"),
    share("demand_share_left_on_tanks", "what reaches only tanks if this pipe alone fails"),
]
_NODES = [
    share(_CONNECTED, "the chance of reaching a source, with its interval"),
    share("best_source_probability worst_source_probability", "of its pairs in `pairs.csv`"),
]
_CUT_SETS = [
    whole("rank order group"),
    text("pipes", "separated by `; `"),
    share("probability", "that all fail"),
    number("demand_m3_s", "isolated", "m³/s"),
    share("demand_share", "isolated"),
]
_GROUPS = [
    whole("group order"),
    text("chains", "separated by `|`"),
    number("cut_sets probability", "their number, and their summed probability"),
    share("min_demand_share max_demand_share"),
]
_PAIRS = [text("node source method"), share(_CONNECTED)]
_PATHS = [
    text("node source", "the source is empty for any"),
    whole("path"),
    text("pipes", "from the source on"),
    share("probability", "that it works"),
]
TABLES = [
    TableSpec("pipes", _PIPES),
    TableSpec("nodes", _NODES),
    TableSpec("samples", [share("demand_connected")]),
    TableSpec("cut_sets", _CUT_SETS, "the likeliest minimal cut sets of each order"),
    TableSpec("cut_set_groups", _GROUPS, "those cut sets, by group"),
    TableSpec("pairs", _PAIRS, "each source and node, with `reliability.pairs` or `.nodes`"),
    TableSpec("paths", _PATHS, "each path to the nodes of `reliability.nodes`"),
]
