"""What an EPANET file holds beyond a network's tables."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.network.inp_text import InpText


class UnsolvedModelError(InputError):
    """The model has no hydraulic solution, even without damage."""


@dataclass(frozen=True)
class Demands:
    """A row for each category of demand at each node."""

    nodes: int
    node: IntArray
    base_m3_s: FloatArray
    pattern: IntArray
    multipliers: list[FloatArray]
    """By pattern."""

    def mean(self) -> FloatArray:
        return self._scaled([values.mean() for values in self.multipliers])

    def by_step(self) -> Iterator[FloatArray]:
        """Each node's demand at each step of the longest pattern in use."""
        used = np.unique(self.pattern[self.base_m3_s != 0])
        for step in range(max((len(self.multipliers[pattern]) for pattern in used), default=1)):
            yield self.at_step(step)

    def at_step(self, step: int) -> FloatArray:
        return self._scaled([values[step % len(values)] for values in self.multipliers])

    def _scaled(self, by_pattern: list[float]) -> FloatArray:
        flows = self.base_m3_s * np.array(by_pattern)[self.pattern]
        return np.bincount(self.node, flows, self.nodes).astype(float)


@dataclass(frozen=True)
class HydraulicModel:
    source: InpText
    demands: Demands
    one_way_links: list[str]
    """Pumps, check-valve pipes, and valves that reduce or sustain pressure."""
