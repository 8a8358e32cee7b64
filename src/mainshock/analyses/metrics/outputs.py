"""The summary and tables of the resilience metrics."""

from typing import Annotated, TypedDict

from mainshock.results.summary import Interval
from mainshock.results.tables import TableSpec, share


class MetricsSummary(TypedDict, total=False):
    """A metric without meaning for the network is `null`."""

    trm: Annotated[float | None, "the topological resilience metric"]
    trm_over_time: float | None
    modified_trm: float | None
    ebc_trm: Annotated[float | None, "by edge betweenness centrality"]
    ebc_trm_margin: float
    betweenness_origins: int
    mcs_trm: Annotated[float, "by minimal cut sets"]
    mcs_order: int
    mcs_counts: Annotated[dict[str, int], "by order"]
    mcs_is_complete: bool
    all_connected: Interval
    all_connected_method: str
    flow_resilience: float | None
    todini_index: float | None
    meshedness: float | None
    mean_degree: float | None
    mean_length_m: float
    link_density: float | None
    clustering: float | None
    junction_meshedness: float | None
    junction_mean_degree: float | None
    robustness: Annotated[float, "Assad's, after any earthquake"]
    multi_attribute: Annotated[float | None, "likewise"]
    multi_attribute_before: Annotated[float | None, "without the earthquake's damage"]
    multi_attribute_basis: Annotated[str, "`condition`, `earthquake` or `condition and earthquake`"]
    multi_attribute_sensitivity: Annotated[list[dict[str, float]], "by `robustness_weight`"]
    age_trm: Annotated[float | None, "with `[condition]`"]
    forecast: Annotated[list[dict[str, float]], "`robustness`, `multi_attribute`, `trm` by `year`"]


_PIPES = [
    share("betweenness", "the share of pairs of nodes whose shortest paths use the pipe"),
    share("betweenness_error", "its standard error, where it is sampled"),
]
TABLES = [TableSpec("pipes", _PIPES)]
