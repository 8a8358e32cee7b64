"""Lost service-days by the empirical restoration, as an objective."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.damage.expected import is_large
from mainshock.network.model import Network
from mainshock.planning.sampled import SET_UP_WORK, WORK, SampledRepairs, sampled_repairs
from mainshock.planning.scenarios import ScenarioDamage, ScenarioSet
from mainshock.planning.works import Choice
from mainshock.restoration.arrivals import arrivals
from mainshock.restoration.empirical import EmpiricalModel, EmpiricalRecovery, Zone
from mainshock.restoration.stochastic import RandomDraws

_STEP = 0.05


@dataclass(frozen=True)
class RestorationInputs:
    """The empirical restoration."""

    model: EmpiricalModel
    zones_of: Callable[[Network, IntArray], Sequence[Zone]]
    """From a network and the zone of each of its pipes."""
    zone_of_pipe: IntArray
    """By pipe of `Works.whole`."""
    uncertain: Collection[str] = ()


class LostDays:
    """Less than zero, so that more is better.

    The model's outage follows the breaks per km, so new pipe lowers it just by its length.
    A search must not buy pipe for that. With `is_search`, only forced new pipes add length.
    """

    rounds = 2

    def __init__(
        self,
        scenario_set: ScenarioSet,
        draws: Sequence[ScenarioDamage],
        crews: RestorationInputs,
        effort: float = 1,
        is_search: bool = False,
    ) -> None:
        works = self._works = scenario_set.works
        self._scenario_set, self._inputs, self._samples = scenario_set, crews, len(draws[0].before)
        self._weights = np.array([each.scenario.weight for each in draws])
        self._repairs, self._zone = [*map(sampled_repairs, draws)], crews.zone_of_pipe
        self._random_draws = RandomDraws(draws[0].before.seed, self._samples, crews.uncertain)
        self._adds_length = works.is_new & works.forced if is_search else works.is_new
        self._zones_as_is = crews.zones_of(works.network, self._zone[: works.own_pipes])
        self._known_zones = {works.nothing.tobytes(): self._zones_as_is}
        # By pipe, before replacement and after it.
        self._is_large = np.array([is_large(works.whole), is_large(works.after(~works.nothing))])
        each_day = (50 if crews.uncertain else 10) * self._samples
        work = sum(len(h.pipe) + each_day * len(h.days) + 4 * SET_UP_WORK for h in self._repairs)
        self.allowance = int(effort * WORK / work) + 10

    @property
    def services(self) -> float:
        return sum(zone.services for zone in self._zones_as_is)

    def _zones(self, choice: Choice) -> Sequence[Zone]:
        """As a study of the network with those new pipes would find them."""
        works, added = self._works, choice & self._adds_length
        if (key := added.tobytes()) not in self._known_zones:
            with notes.gather():  # these notes were made of the network as it is
                built, zone_of_pipe = works.built(added), self._zone[works.present(added)]
                self._known_zones[key] = self._inputs.zones_of(built, zone_of_pipe)
        return self._known_zones[key]

    def _counts(self, repairs: SampledRepairs, choice: Choice) -> FloatArray:
        """By zone, leak or break, small or large pipe, sample and day."""
        kept = repairs.under(self._works, choice)
        pipe = repairs.pipe[kept]
        shape = len(self._zones_as_is), 2, 2, self._samples, len(repairs.days)
        on_large = self._is_large[repairs.is_after[kept].astype(int), pipe]
        place = (self._zone[pipe], repairs.is_break[kept], on_large, repairs.sample[kept])
        cells = np.ravel_multi_index((*place, repairs.column[kept]), shape)
        return np.bincount(cells, minlength=int(np.prod(shape))).reshape(shape).astype(float)

    def _lost(self, counts: list[FloatArray], choice: Choice) -> FloatArray:
        """By zone and sample, from each scenario's counts."""
        lost, zones = [], self._zones(choice)
        for repairs, by_zone in zip(self._repairs, counts, strict=True):
            damage = []
            for each in by_zone:
                every, breaks, large = each.sum((0, 1)), each[1].sum(0), each[:, 1].sum(0)
                damage.append(arrivals(repairs.days, every, breaks, repairs.is_afterslip, large))
            recovery = EmpiricalRecovery(self._inputs.model, zones, damage, self._random_draws)
            lost.append([table["lost_service_days"] for table in recovery.by_zone()])
        return np.tensordot(self._weights, lost, 1)

    def values(self, choice: Choice) -> FloatArray:
        counts = [self._counts(repairs, choice) for repairs in self._repairs]
        return np.asarray(-self._lost(counts, choice).sum(axis=0))

    def gains(self, choice: Choice, among: BoolArray) -> FloatArray:
        """From the fall in the loss with a few less of each kind of repair in a zone."""
        works, counts = self._works, [self._counts(repairs, choice) for repairs in self._repairs]
        lost, gains = self._lost(counts, choice).mean(axis=1), np.zeros(len(works))
        zone_as_built = self._zone[works.present(choice)]
        for kind, column in enumerate(("expected_leaks", "expected_breaks")):
            slopes, amounts, changes = np.zeros((2, len(lost))), [], []
            for size in range(2):
                before, after = np.array(self._scenario_set.mean(column)) * (self._is_large == size)
                now = works.mixed(choice, before, after)
                amounts.append(np.bincount(zone_as_built, now, len(lost)))
                changes.append(works.changes(before, after))
                if now.any():
                    fewer = np.ones((2, 2, 1, 1))
                    fewer[kind, size] -= _STEP
                    less = self._lost([each * fewer for each in counts], choice).mean(axis=1)
                    slopes[size] = (lost - less) / _STEP
            has_any = np.array(amounts) > 0
            per_repair = np.divide(slopes, amounts, out=np.zeros_like(slopes), where=has_any)
            # Where a zone has no pipe of one size yet, the other size stands in.
            per_repair = np.where(has_any, per_repair, per_repair[::-1])
            gains -= (per_repair[:, self._zone[works.pipe]] * changes).sum(axis=0)
        return gains
