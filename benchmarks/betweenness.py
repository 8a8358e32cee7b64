"""Edge betweenness beside NetworkX, on one core."""

import time
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import mainshock
from mainshock.resilience.betweenness import betweenness

NETWORKS = Path(__file__).resolve().parents[2] / "shared" / "data" / "networks"


def timed(function, argument):
    start = time.perf_counter()
    return function(argument), time.perf_counter() - start


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in ("ky4", "Net6"):
        network = mainshock.read_network(NETWORKS / f"{name}.inp")
        links = pd.concat([network.pipes, network.devices])
        graph = nx.Graph(zip(links["from_node"], links["to_node"], strict=True))
        ours = np.median([timed(betweenness, network)[1] for _ in range(5)])
        theirs = timed(nx.edge_betweenness_centrality, graph)[1]
        print(
            f"{name}: {theirs / ours:.0f} times as fast; {1000 * ours:.0f} against "
            f"{1000 * theirs:,.0f} ms"
        )
