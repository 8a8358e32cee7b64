"""The network model over samples of damage."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray
from mainshock.core.batches import RunBatches, split
from mainshock.core.units import DAY
from mainshock.damage.sampling import POWER, DamageSamples
from mainshock.hydraulics.course import Course
from mainshock.hydraulics.power import Power
from mainshock.restoration.empirical import bands_of
from mainshock.restoration.network_model import FULL_SERVICE, Damage, History, NetworkModel
from mainshock.restoration.steps import HORIZON_DAYS
from mainshock.restoration.supply import Pressures, Reach, Supply

_BATCH = 4
_CURVE_POINTS = 400
_MOMENT = 1e-6


@dataclass(frozen=True)
class NetworkRecovery:
    samples: pd.DataFrame
    curve: pd.DataFrame
    node_days: FloatArray
    """The mean over the samples."""


def recover_network(
    model: NetworkModel,
    damage: DamageSamples,
    samples: int,
    course: Course | None,
    power: Power,
    run_batches: RunBatches,
) -> NetworkRecovery:
    """By the hydraulics of `course`, or without one by connectivity."""
    planner, failures = model.planner, damage.facilities
    luck = np.random.default_rng(damage.stream(POWER)).random(samples)
    days, undamaged = damage.timeline().days, list(course.undamaged_steps() if course else ())

    listing = np.unique(
        np.concatenate([damage.listed, np.arange(len(damage.pipe_ids))]), return_index=True
    )[1]

    @contextmanager
    def supply() -> Iterator[Supply]:
        if course is None:
            yield Reach(planner.layout, planner.priorities.cut_by == "repair")
            return
        with course.pool.lend() as engine:
            yield Pressures(course, engine, undamaged[0])

    def run(batch: range) -> tuple[list[History], FloatArray]:
        repairs, found = damage.repairs(batch), []
        for number in batch:
            own, failed = repairs.sample == number, failures.sample == number
            outages = np.array(power.outages(luck[number])) / DAY
            own = np.flatnonzero(own)[np.argsort(listing[repairs.pipe[own]], kind="stable")]
            rows = repairs.pipe[own], days[repairs.column[own]], repairs.is_break[own]
            with supply() as source:
                found.append(
                    model.follow(
                        Damage(*rows, failures.number[failed], failures.day[failed], outages),
                        source,
                    )
                )
        total = np.sum([each.node_days for each in found], axis=0)
        return [each._replace(node_days=np.empty(0)) for each in found], total

    histories, node_days = list[History](), np.zeros(len(planner.shares))
    for found, total in run_batches(
        "Following the repairs on the network", run, split(samples, _BATCH)
    ):
        histories, node_days = [*histories, *found], node_days + total
    table = pd.DataFrame([*map(_figures, histories)]).rename_axis("sample")
    return NetworkRecovery(table, _curve(histories, np.unique(days)), node_days / samples)


def _figures(history: History) -> dict[str, float]:
    is_full = history.service >= FULL_SERVICE
    # Isolating a pipe can interrupt a service that is already back; that isn't the first return.
    back = np.flatnonzero(is_full & (np.cumsum(~is_full) > 0))
    return {
        "initial_service": history.service[0],
        "mean_days_without_water": float((1 - history.service[:-1]) @ np.diff(history.days)),
        "days_to_full_service": history.days[back[0]]
        if len(back)
        else 0
        if is_full.all()
        else np.inf,
        "days_to_last_repair": history.last_repair,
        "stepping_days": history.stepping_days,
        "states": history.states,
        "unconverged": history.unconverged,
    }


def _curve(histories: list[History], jolts: FloatArray) -> pd.DataFrame:
    """The mean over the samples, with bands where there are several."""
    days = np.unique(np.concatenate([each.days for each in histories]))
    end = np.percentile([each.days[-1] for each in histories], 95, method="inverted_cdf")
    days = days[days <= end]
    if len(days) > _CURVE_POINTS:
        days = np.union1d(
            np.quantile(days, np.linspace(0, 1, _CURVE_POINTS), method="nearest"),
            jolts[jolts < end],
        )
        upright = jolts[jolts < end]
    else:
        upright = days
    days = np.unique(np.clip([*days, *(upright - _MOMENT), end or 1], 0, HORIZON_DAYS))
    places = [each.days.searchsorted(days + 1e-9, "right") - 1 for each in histories]
    service = np.array([each.service[at] for each, at in zip(histories, places, strict=True)])
    remaining = np.array([each.remaining[at] for each, at in zip(histories, places, strict=True)])
    means = {"service": service.mean(axis=0), "repairs_remaining": remaining.mean(axis=0)}
    curve = pd.DataFrame(means, pd.Index(days, name="day"))
    return curve.join(bands_of(days, service, remaining)) if len(histories) > 1 else curve
