"""Assad et al. (2019), eq. 10.

resilience = w x sum(reliability x criticality) / sum(criticality) + (1 - w) x meshedness
"""

import numpy as np
from numpy.typing import ArrayLike

from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError
from mainshock.network.model import Network, per_pipe, require_nodes
from mainshock.resilience.layout import describe_layout

ROBUSTNESS_WEIGHT = 0.75  # the paper doesn't give it


def robustness(reliability: FloatArray, criticality: FloatArray) -> float:
    if not criticality.any():
        raise InputError("Every pipe's criticality is 0.", "Give some effect values above 0.")
    return float(np.average(reliability, weights=criticality))


def combined(robust: float, meshedness: float, robustness_weight: float) -> float:
    return robustness_weight * robust + (1 - robustness_weight) * meshedness


def multi_attribute_resilience(
    network: Network,
    reliability: ArrayLike,
    criticality: ArrayLike,
    robustness_weight: float = ROBUSTNESS_WEIGHT,
) -> float:
    """Assad's metric, from each pipe's reliability and criticality."""
    require_nodes(network)
    given = {"reliability": reliability, "criticality": criticality}
    by_pipe = {name: per_pipe(network, name, values) for name, values in given.items()}
    for name, values in (by_pipe | {"robustness_weight": np.array(robustness_weight)}).items():
        require_range(name, values, 0, 1)
    meshedness = describe_layout(network).meshedness or 0.0
    return combined(robustness(**by_pipe), meshedness, robustness_weight)
