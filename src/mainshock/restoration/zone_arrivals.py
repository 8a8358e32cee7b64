"""Damage by zone and day, as expected and as sampled, from a network or from totals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.batches import RunBatches, split
from mainshock.core.errors import InputError
from mainshock.damage.expected import AFTERSLIP, is_large
from mainshock.damage.sampling import DamageSamples
from mainshock.network.model import Network
from mainshock.restoration.arrivals import Arrivals, arrivals
from mainshock.restoration.stochastic import RandomDraws

_REPAIRS_AT_ONCE = 500_000


def expected_arrivals(ledger: pd.DataFrame, by_zone: FloatArray) -> list[Arrivals]:
    """`ledger` is some rows of the ledger of an `ExpectedDamage`, and `by_zone` is its field."""
    in_one_zone = ledger[["repairs", "breaks", "large_repairs"]].to_numpy()[..., None]
    amounts = by_zone[ledger.index] if by_zone.size else in_one_zone
    is_afterslip = (ledger["cause"] == AFTERSLIP).tolist()
    return [
        arrivals(ledger["day"], repairs, breaks, is_afterslip, large)
        for repairs, breaks, large in amounts.T
    ]


def sampled_arrivals(
    damage: DamageSamples, network: Network, zone_of_pipe: IntArray | None, run_batches: RunBatches
) -> list[Arrivals]:
    timeline, large = damage.timeline(), is_large(network)
    days, is_afterslip = timeline.days, timeline.is_afterslip
    if zone_of_pipe is None and (large.all() or not large.any()):
        on_large = timeline.repairs * large[0]
        return [arrivals(days, timeline.repairs, timeline.breaks, is_afterslip, on_large)]
    zone = np.zeros(len(large), dtype=np.int64) if zone_of_pipe is None else zone_of_pipe
    counts = np.zeros((zone.max() + 1, 3, *timeline.repairs.shape), dtype=np.int32)
    size = int(np.clip(_REPAIRS_AT_ONCE // (timeline.repairs.sum(axis=1).mean() + 1), 1, 20_000))

    def fill(batch: range) -> None:
        sample, pipe, column, is_break, *_ = damage.repairs(batch)
        shape = len(counts), len(batch), len(days)
        place = (zone[pipe] * shape[1] + sample - batch.start) * shape[2] + column
        for kind, chosen in enumerate((place, place[is_break], place[large[pipe]])):
            binned = np.bincount(chosen, minlength=int(np.prod(shape))).reshape(shape)
            counts[:, kind, batch.start : batch.stop] = binned

    list(run_batches("Following the repairs", fill, split(len(damage), size)))
    return [arrivals(days, every, broken, is_afterslip, big) for every, broken, big in counts]


def zone_totals(
    days: Sequence[float], totals: FloatArray, zone: str, repair_share: float, break_share: float
) -> Arrivals:
    """A zone's part of the repairs, breaks and large repairs, which `totals` has for each day."""
    repairs, breaks, large = (totals * [repair_share, break_share, repair_share]).T
    if (breaks > repairs * (1 + 1e-9)).any():
        raise InputError(f"Zone {zone} gets more breaks than repairs.", "Lower its break_share.")
    return arrivals(days, repairs, breaks, None, large)


def sample_totals(totals: Arrivals, zone: str, random_draws: RandomDraws) -> Arrivals:
    """Poisson about those means. A draw belongs to its zone and day, and not to a row's place."""
    repairs, breaks, large = totals.repairs[0], totals.breaks[0], totals.large[0]
    share = np.divide(large, repairs, out=np.zeros_like(large), where=repairs > 0)
    kinds = np.array([breaks, np.maximum(repairs - breaks, 0)])
    means = kinds[:, None] * np.array([share, 1 - share])
    drawn = np.zeros((*means.shape, random_draws.samples))
    for kind, size, column in np.argwhere(means > 0).tolist():
        mean = np.full(random_draws.samples, means[kind, size, column])
        day = float(totals.days[column])
        drawn[kind, size, column] = random_draws.counts(mean, zone, kind, size, day)
    return arrivals(totals.days, drawn.sum((0, 1)).T, drawn[0].sum(0).T, None, drawn[:, 0].sum(0).T)
