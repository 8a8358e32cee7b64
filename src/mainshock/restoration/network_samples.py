"""The network model over samples of damage."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.batches import Portable, RunBatches, split
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.units import DAY
from mainshock.damage.sampling import DamageSamples
from mainshock.hydraulics.power import Power
from mainshock.hydraulics.service import seconds_each
from mainshock.hydraulics.simulation import HydraulicSimulation, Outages
from mainshock.restoration.empirical import bands_of
from mainshock.restoration.network_model import (
    FULL_SERVICE,
    NetworkModel,
    SampleDamage,
    ServiceHistory,
)
from mainshock.restoration.supply import ConnectivitySupply, HydraulicSupply, Supply

_BATCH = 4
_USUAL_STATES, _REACH_S = 80, 2e-4
_CURVE_POINTS = 400
_MOMENT = 1e-6


@dataclass(frozen=True)
class NetworkRecovery:
    samples: pd.DataFrame
    curve: pd.DataFrame
    node_days: FloatArray
    """The mean over the samples."""


class _RecoveryBatches:
    def __init__(
        self,
        model: NetworkModel,
        damage: DamageSamples,
        outages: list[Outages],
        simulation: HydraulicSimulation | None,
    ) -> None:
        self._model, self._damage, self._simulation = model, damage, simulation
        self._outages, self.days = outages, damage.timeline().days
        self._undamaged = list(simulation.undamaged_steps() if simulation else ())
        every = np.concatenate([damage.listed, np.arange(len(damage.pipe_ids))])
        self._listing = np.unique(every, return_index=True)[1]

    @contextmanager
    def _supply(self) -> Iterator[Supply]:
        planner = self._model.planner
        if self._simulation is None:
            yield ConnectivitySupply(planner.layout, planner.priorities.cut_by == "repair")
            return
        with self._simulation.pool.lend() as engine:
            yield HydraulicSupply(self._simulation, engine, self._undamaged[0])

    def run(self, batch: range) -> tuple[list[ServiceHistory], FloatArray]:
        repairs, failures, histories = self._damage.repairs(batch), self._damage.facilities, []
        for number in batch:
            rows, failed = np.flatnonzero(repairs.sample == number), failures.sample == number
            outages = np.array(self._outages[number]) / DAY
            rows = rows[np.argsort(self._listing[repairs.pipe[rows]], kind="stable")]
            columns = repairs.pipe[rows], self.days[repairs.column[rows]], repairs.is_break[rows]
            damage = SampleDamage(*columns, failures.number[failed], failures.day[failed], outages)
            with self._supply() as source:
                histories.append(self._model.follow(damage, source))
        total = np.sum([each.node_days for each in histories], axis=0)
        return [each._replace(node_days=np.empty(0)) for each in histories], total


def recover_network(
    model: NetworkModel,
    damage: DamageSamples,
    samples: int,
    simulation: HydraulicSimulation | None,
    power: Power,
    run_batches: RunBatches,
) -> NetworkRecovery:
    """By the hydraulics of `simulation`, or without one by connectivity."""
    outages = [power.outages(each) for each in damage.power_draws(samples)]
    work = _RecoveryBatches(model, damage, outages, simulation)
    states = min(damage.totals["repairs"].mean() + 1, _USUAL_STATES) * samples
    job = Portable(work.run, states * (seconds_each(simulation) if simulation else _REACH_S))
    histories, node_days = list[ServiceHistory](), np.zeros(len(model.planner.shares))
    stage = "Following the repairs on the network"
    for batch, total in run_batches(stage, job, split(samples, _BATCH)):
        histories += [ServiceHistory(*each) for each in batch]
        node_days += total
    worst_days = _worst_days(damage, samples)
    table = pd.DataFrame([*map(_figures, histories, worst_days)]).rename_axis("sample")
    return NetworkRecovery(table, _curve(histories, np.unique(work.days)), node_days / samples)


def _worst_days(damage: DamageSamples, samples: int) -> FloatArray:
    """By sample: the day of most breaks, or of most leaks where nothing breaks."""
    timeline = damage.timeline()
    days = np.unique(timeline.days)
    on_day = (timeline.days[:, None] == days).astype(float)
    breaks, repairs = timeline.breaks[:samples] @ on_day, timeline.repairs[:samples] @ on_day
    worst: IntArray = np.where(breaks.any(axis=1), breaks.argmax(axis=1), repairs.argmax(axis=1))
    return np.asarray(days[worst])


def _days_to_full_service(history: ServiceHistory, worst_day: float) -> float:
    """Its first return from the worst day on, or from an earlier outage if there is no other.

    Isolating a pipe can interrupt a service that is already back; that isn't the first return.
    """
    is_out = history.service < FULL_SERVICE
    if not is_out.any():
        return 0.0
    is_out_since = is_out & (np.append(history.days[1:], np.inf) > worst_day)
    start = (is_out_since if is_out_since.any() else is_out).argmax()
    return float(history.days[start:][~is_out[start:]].min(initial=np.inf))


def _figures(history: ServiceHistory, worst_day: float) -> dict[str, float]:
    return {
        "initial_service": history.service[0],
        "mean_days_without_water": float((1 - history.service[:-1]) @ np.diff(history.days)),
        "days_to_full_service": _days_to_full_service(history, worst_day),
        "days_to_last_repair": history.last_repair,
        "stepping_days": history.stepping_days,
        "states": history.states,
        "unconverged": history.unconverged,
    }


def _curve(histories: list[ServiceHistory], setbacks: FloatArray) -> pd.DataFrame:
    """The mean over the samples, with bands where there are several."""
    days = np.unique(np.concatenate([each.days for each in histories]))
    end = np.percentile([each.days[-1] for each in histories], 95, method="inverted_cdf")
    days = days[days <= end]
    upright = days
    if len(days) > _CURVE_POINTS:
        upright = setbacks[setbacks < end]
        fewer = np.quantile(days, np.linspace(0, 1, _CURVE_POINTS), method="nearest")
        days = np.union1d(fewer, upright)
    days = np.unique(np.clip([*days, *(upright - _MOMENT), end or 1], 0, HORIZON_DAYS))
    places = [each.days.searchsorted(days + 1e-9, "right") - 1 for each in histories]
    service = np.array([each.service[at] for each, at in zip(histories, places, strict=True)])
    remaining = np.array([each.remaining[at] for each, at in zip(histories, places, strict=True)])
    means = {"service": service.mean(axis=0), "repairs_remaining": remaining.mean(axis=0)}
    curve = pd.DataFrame(means, pd.Index(days, name="day"))
    return curve.join(bands_of(days, service, remaining)) if len(histories) > 1 else curve
