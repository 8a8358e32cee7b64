"""Hydraulic service over samples of damage, or after observed damage."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arguments import from_keys
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.batches import Portable, RunBatches, in_order, split
from mainshock.core.estimates import Estimate, is_narrow
from mainshock.core.wording import count, some
from mainshock.damage.events import Events
from mainshock.damage.observed import observed_damage
from mainshock.damage.sampling import DamageSamples, as_samples
from mainshock.hydraulics.diagnostics import Departures, warn_of_reservoir_losses, warn_of_shortfall
from mainshock.hydraulics.engine import Engine
from mainshock.hydraulics.outcome import Outcome, outcome_of, solve_damaged
from mainshock.hydraulics.power import NO_OUTAGE, PowerSteps, power_within
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.hydraulics.simulation import NOTHING, HydraulicSimulation, Outages, open_simulation
from mainshock.hydraulics.tally import Batch, Tally, batch_of
from mainshock.network.hydraulic_model import UnsolvedModelError
from mainshock.network.model import Network

_SECONDS_PER_LINK, _SECONDS_PER_STATE = 2.7e-6, 3e-4
# A long run has longer batches, so that what is stored of them stays small.
_BATCH_S, _MAX_BATCH, _MOST_BATCHES = 0.1, 100, 500
# Samples with so few repairs recur, and their outcomes are kept, in up to about 10 MB.
_FEW_REPAIRS, _KNOWN_LINKS = 4, 200_000
_DEFAULT_SAMPLES = 1000


@dataclass(frozen=True, repr=False)
class Service:
    """A value is NaN if no sample converged."""

    serviceability: Estimate
    fully_served: Estimate
    unconverged: int
    undamaged: "pd.Series[float]"
    """The figures of `samples`, without damage or loss of power."""
    samples: pd.DataFrame
    nodes: pd.DataFrame
    links: pd.DataFrame
    tanks: pd.DataFrame
    fires: pd.DataFrame

    def __repr__(self) -> str:
        return f"<Service: {self.serviceability}>"


def serviceability(
    network: Network,
    damage: DamageSamples | pd.DataFrame | None = None,
    *,
    power: PowerSteps | None = None,
    **settings: Any,
) -> Service:
    """Solve the network for each sample, for a table of `leaks` and `breaks` by id, or undamaged.

    `power` is `[[hour, chance of power], ...]`. `settings` are keys of `[hydraulics]`.
    """
    if not isinstance(damage, DamageSamples):
        counts = pd.DataFrame(columns=["leaks"]) if damage is None else damage
        damage = as_samples(network, observed_damage(network, counts), _DEFAULT_SAMPLES)
    with open_simulation(network, from_keys(HydraulicSettings, settings)) as simulation:
        return find_service(simulation, damage, len(damage), power)


def find_service(
    simulation: HydraulicSimulation,
    damage: DamageSamples,
    samples: int,
    power: PowerSteps | None,
    run_batches: RunBatches = in_order,
    width: float | None = None,
) -> Service:
    """On the first so many samples, or until the serviceability's interval has that `width`."""
    work = _ServiceBatches(simulation, damage, samples, power)
    tally, undamaged = Tally(simulation, work.is_exact), work.undamaged
    job = Portable(work.run, seconds_each(simulation) * work.batches[-1].stop)
    for batch in run_batches("Solving the damaged networks", job, work.batches):
        tally.add(Batch(*batch))
        if width:
            so_far = tally.estimate(tally.samples()["serviceability"])
            if is_narrow(width, tally.total, so_far):
                break
    table = tally.samples()
    service = Service(
        tally.estimate(table["serviceability"]),
        tally.estimate(table["fully_served"]),
        tally.total - tally.solved,
        pd.Series(undamaged.figures, table.columns),
        table,
        tally.nodes(undamaged),
        tally.links(undamaged),
        tally.tanks(undamaged),
        tally.fires(undamaged),
    )
    _warn_of_unconverged(service)
    warn_of_shortfall(simulation, undamaged)
    work.departures.warn()
    warn_of_reservoir_losses(simulation, service.nodes["water_lost_m3_s"], undamaged)
    return service


def seconds_each(simulation: HydraulicSimulation) -> float:
    """A nominal cost of one sample, which is the same on every machine."""
    each = _SECONDS_PER_STATE + _SECONDS_PER_LINK * len(simulation.layout.ends)
    return each * (1 + simulation.settings.hours)


def batch_size(simulation: HydraulicSimulation, samples: int) -> int:
    usual = int(np.clip(_BATCH_S / seconds_each(simulation), 1, _MAX_BATCH))
    return max(usual, samples // _MOST_BATCHES)


class _ServiceBatches:
    """The work in batches, which give the same answer wherever and however they are run."""

    def __init__(
        self,
        simulation: HydraulicSimulation,
        damage: DamageSamples,
        samples: int,
        power: PowerSteps | None,
    ) -> None:
        damage.require_network(simulation.network)
        self._simulation, self._damage = simulation, damage
        self._power = power_within(power, simulation.settings.hours)
        if not simulation.needs_power.any():
            self._power = NO_OUTAGE
        self.is_exact = damage.is_observed and self._power.is_certain
        samples = 1 if self.is_exact else samples
        self._power_draws = damage.power_draws(samples)
        self.batches = split(samples, batch_size(simulation, samples))
        kinds = damage.leaks, damage.breaks, [damage.facilities]
        self._counts = [[(events, events.counts) for events in kind] for kind in kinds]
        self.departures = Departures(simulation)
        steps = self.departures.watch(simulation.undamaged_steps(simulation.settings))
        self.undamaged = outcome_of(simulation, steps, NOTHING)
        self._known: dict[Hashable, Outcome] = {((), (), (), ()): self.undamaged}
        if not self.undamaged.demand_m3_s.any():
            raise UnsolvedModelError(
                "No junction has a demand, so there is no service to measure.",
                "Add the demands to the model, or choose another hydraulics.hour.",
            )

    def run(self, batch: range) -> Batch:
        places = zip(*(_by_sample(kind, batch) for kind in self._counts), strict=True)
        pipes = len(self._damage.pipe_ids)
        outages = map(self._power.outages, self._power_draws[batch])
        with self._simulation.pool.lend() as engine:
            outcomes = [
                self._outcome(engine, number, leaks, breaks, parts - pipes, each)
                for number, (leaks, breaks, parts), each in zip(batch, places, outages, strict=True)
            ]
        return batch_of(self._simulation, outcomes)

    def _outcome(
        self,
        engine: Engine,
        number: int,
        leaks: IntArray,
        breaks: IntArray,
        failed: IntArray,
        outages: Outages,
    ) -> Outcome | None:
        simulation, key = self._simulation, None
        if len(leaks) + len(breaks) <= _FEW_REPAIRS:
            # Only observed openings have their own areas, and every sample has the same ones.
            key = (*(tuple(sorted(each.tolist())) for each in (leaks, breaks, failed)), outages)
            if key in self._known:
                return self._known[key]
        damage = simulation.openings.damage_state(leaks, breaks, failed, *self._areas_m2(number))
        outcome = solve_damaged(simulation, engine, damage, failed, outages)
        has_room = len(self._known) * (len(simulation.layout.ends) + 100) < _KNOWN_LINKS
        if outcome and key and has_room:
            self._known[key] = outcome
        return outcome

    def _areas_m2(self, number: int) -> tuple[FloatArray | None, FloatArray | None]:
        """Of one sample's leaks, and of its breaks."""
        if not self._damage.has_particulars:
            return None, None
        repairs = self._damage.repairs(range(number, number + 1))
        return repairs.area_m2[~repairs.is_break], repairs.area_m2[repairs.is_break]


def _by_sample(kind: list[tuple[Events, IntArray]], batch: range) -> Iterator[IntArray]:
    pieces = [
        np.split(events.locate(batch), counts[batch.start : batch.stop - 1].cumsum())
        for events, counts in kind
    ]
    for parts in zip(*pieces, strict=True):
        yield np.concatenate([NOTHING, *parts])


def _warn_of_unconverged(service: Service) -> None:
    if service.unconverged:
        failed = service.samples.index[service.samples["serviceability"].isna()]
        notes.warn(
            "unconverged-hydraulic-samples",
            f"The hydraulics didn't converge in {service.unconverged:,} of "
            f"{count(len(service.samples), 'sample')} ({some(failed)}). Intervals cover those "
            "having no service or full service; means and percentiles are of the rest.",
        )
