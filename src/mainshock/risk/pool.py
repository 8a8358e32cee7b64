"""A pool of damage over all the earthquakes, from which a few samples are simulated.

Each earthquake gets a part of the pool, by its share of the risk. A sample's weight is then the
chance that the next earthquake turns out so. Strata cut across the parts, so the simulations go to
the worst outcomes, whichever earthquake gives them.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.notes import Note
from mainshock.damage.sampling import DamageSamples
from mainshock.damage.scatter import ScatterScores, tail_heavy_scores
from mainshock.hazard.earthquake import Hazard
from mainshock.hydraulics.power import NO_OUTAGE, Power
from mainshock.recovery.sample_damage import DamagePool, SampleDamage
from mainshock.risk.catalogue import Catalogue

_FEWEST_IN_PART = 40
# The samples follow the rates, and the rates times these powers of the shaking, in equal shares.
_POWERS = (0, 1, 2, 2)
_STREAM = 500
# Parts that don't fit are drawn again when they are needed.
_KEPT_BYTES, _BYTES_PER_PIPE, _BYTES_PER_PIPE_IF_TABULATED = 500e6, 100, 500

DrawDamage = Callable[[Sequence[Hazard], ScatterScores, int], DamageSamples]
"""From the hazards, the scores and a seed."""


class Part(NamedTuple):
    """The samples of one earthquake."""

    pool: DamagePool
    weights: FloatArray
    """Among all the samples of all the parts."""
    notes: list[Note]
    """From working out its hazard."""


def sizes_of_parts(catalogue: Catalogue, samples: int) -> IntArray:
    pgv_m_s = np.array([each.pgv_m_s for each in catalogue.alternatives]).clip(1e-9)
    shares = np.array([catalogue.annual_rates * pgv_m_s**power for power in _POWERS])
    shares = (shares / shares.sum(axis=1, keepdims=True)).mean(axis=0)
    return np.asarray(np.maximum(np.round(samples * shares), _FEWEST_IN_PART), dtype=np.int64)


@dataclass(frozen=True)
class RiskPool:
    catalogue: Catalogue
    sizes: IntArray
    """By alternative."""
    draw: DrawDamage
    seed: int
    power: Power
    power_from_pgv_m_s: float
    """Weaker shaking leaves the power on."""
    facility_days: float | None
    _kept: dict[int, Part] = field(default_factory=dict, init=False)
    _repairs: dict[int, IntArray] = field(default_factory=dict, init=False)

    is_observed = False

    def __len__(self) -> int:
        return int(self.sizes.sum())

    @property
    def days(self) -> FloatArray:
        """On which the earthquakes happen."""
        return np.zeros(1)

    @property
    def annual_rate(self) -> float:
        """Of any earthquake."""
        return float(self.catalogue.annual_rates.sum())

    @cached_property
    def alternative(self) -> IntArray:
        """By sample."""
        return np.arange(len(self.sizes)).repeat(self.sizes)

    def parts(self) -> Iterator[Part]:
        return map(self.part, range(len(self.sizes)))

    def part(self, number: int) -> Part:
        if number in self._kept:
            return self._kept[number]
        alternative, seed = self.catalogue.alternatives[number], self.seed
        if len(self.sizes) > 1:  # one earthquake alone has the samples that its recovery has
            seed = int(
                np.random.SeedSequence(seed, spawn_key=(_STREAM, number)).generate_state(1)[0]
            )
        scores = tail_heavy_scores(int(self.sizes[number]), seed)
        with notes.gather() as gathered:
            event = alternative.read()
        hazard, power = event.hazard, self.power
        if hazard.mean_pgv_m_s < self.power_from_pgv_m_s:
            power = NO_OUTAGE
        pool = DamagePool(self.draw([hazard], scores, seed), power, self.facility_days)
        weights = scores.weights * alternative.annual_rate / self.annual_rate
        part = Part(pool, weights, [*gathered])
        self._repairs[number] = pool.repairs
        size = _BYTES_PER_PIPE if hazard.susceptibility is None else _BYTES_PER_PIPE_IF_TABULATED
        if (len(self._kept) + 1) * size * len(hazard.sites.pieces) <= _KEPT_BYTES:
            self._kept[number] = part
        return part

    def _places(self, numbers: IntArray) -> list[tuple[int, int]]:
        """Each sample's part, and its number there."""
        parts, starts = self.alternative[numbers], self.sizes.cumsum() - self.sizes
        return [*zip(parts.tolist(), (numbers - starts[parts]).tolist(), strict=True)]

    def repairs_in(self, numbers: IntArray) -> IntArray:
        places = self._places(numbers)
        for part in {part for part, _ in places} - self._repairs.keys():
            self.part(part)
        return np.array([self._repairs[part][row] for part, row in places])

    def taken(self, numbers: IntArray) -> Mapping[int, SampleDamage]:
        """Only these go to the workers."""
        numbers, taken = np.unique(numbers), dict[int, SampleDamage]()
        samples = zip(numbers.tolist(), self._places(numbers), strict=True)
        for part, within in groupby(samples, lambda each: each[1][0]):
            pool = self.part(part).pool
            taken |= {number: pool[row] for number, (_, row) in within}
        return taken
