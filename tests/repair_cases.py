"""Damage to put in order: Li's tables, and random networks."""

import numpy as np
import pandas as pd
from helpers import graph_network

# Li et al. (2022), Tables 3 to 7: each pipe's gain and hours; the best orders of Tables 8 to 12.
LI = {
    **{17: (0.2614, 7.8128), 35: (0.1504, 5.0102), 34: (0.1296, 4.6639), 37: (0.2819, 13.0015)},
    **{7: (0.0506, 13.2504), 25: (0.0101, 3.7387), 2: (0.0283, 11.1078), 13: (0.0223, 9.6416)},
    **{12: (0.1134, 4.6531), 3: (0.1270, 7.4341), 33: (0.1253, 7.5639), 32: (0.1350, 5.1562)},
}
BEST = [[17, 35, 34], [17, 37, 7], [25, 2, 13], [12, 3, 33], [17, 35, 34, 32]]
DAYS = 7.68 / 12


def random_case(seed, broken, nodes=10, links=14):
    generator = np.random.default_rng(seed)
    ends = [(int(generator.integers(max(n - 3, 0), n)), n) for n in range(1, nodes)]
    ends += [tuple(generator.choice(nodes, 2, replace=False)) for _ in range(links - len(ends))]
    network = graph_network(
        ends, generator.exponential(size=nodes) * (generator.random(nodes) < 0.7) + 1e-6
    )
    pipes = generator.choice(links, broken, replace=False).astype(str)
    return network, pd.DataFrame({"leaks": generator.integers(0, 3, broken), "breaks": 1}, pipes)
