"""Reliability from each source to each node (Fragiadakis et al., eq. 4.1 and Table 5.1).

For a node with several sources, the paper's text takes the best pair and its table the worst.
Both are given, beside the chance of reaching any source, which is what a customer depends on.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from mainshock.core.arrays import IntArray
from mainshock.core.batches import RunBatches
from mainshock.core.errors import InputError
from mainshock.core.ranking import id_order, ranked_rows
from mainshock.core.wording import count
from mainshock.network.model import Network
from mainshock.reliability.failures import Failures
from mainshock.reliability.graph import STRANDED, Routing, pipes_only, supply_graph, supplying
from mainshock.reliability.methods import ConnectivitySettings, find_connectivity

_MAX_PAIRS = 5_000_000
_EXACT_SOURCES = 10


def source_pairs(
    network: Network,
    failures: Failures,
    ways: Routing,
    settings: ConnectivitySettings,
    rows: IntArray,
    run_batches: RunBatches,
) -> pd.DataFrame:
    """For the nodes in `rows`, a row for each source that reaches them before the earthquake."""
    ids = network.nodes.index
    sources = np.flatnonzero(supplying(network.nodes, ways.tanks_are_sources))
    if len(sources) * len(rows) > _MAX_PAIRS:
        raise InputError(
            f"{count(len(sources), 'source')} and {count(len(rows), 'node')} make too many pairs.",
            "Name the nodes that you want in reliability.nodes.",
        )
    method = "auto" if settings.method == "cut-sets" else settings.method
    # Many sources share the work of a few exact answers.
    budget = settings.quick_pairs * min(1, _EXACT_SOURCES / len(sources))
    each = replace(
        settings, method=method, rank_pipes=False, quick_pairs=budget, repeats=len(sources)
    )
    tables = []
    for source in sources.tolist():
        one = replace(ways, source=source)
        result = find_connectivity(network, failures, one, each, run_batches)
        is_reached = supply_graph(network, pipes_only(network), one).vertex_of_node != STRANDED
        is_reached[source] = False
        table = result.nodes.iloc[rows[is_reached[rows]]].rename_axis("node").reset_index()
        table.insert(1, "source", ids[source])
        tables.append(table.assign(method=result.node_method, row=rows[is_reached[rows]]))
    pairs: pd.DataFrame = pd.concat(tables).sort_values("row", kind="stable")
    return pairs.drop(columns="row").set_index("node")


def weakest_pairs(pairs: pd.DataFrame) -> pd.DataFrame:
    by_source = pairs.iloc[id_order(pd.Index(pairs["source"]))]
    return ranked_rows(by_source, -by_source["connected_probability"])


def extreme_sources(pairs: pd.DataFrame, ids: "pd.Index[str]") -> pd.DataFrame:
    """By node in `ids`: its best pair and its worst. A node that no source reaches has 0."""
    by_node = pairs.groupby("node")["connected_probability"]
    extremes = {"best_source_probability": by_node.max(), "worst_source_probability": by_node.min()}
    return pd.DataFrame(extremes).reindex(ids, fill_value=0.0)
