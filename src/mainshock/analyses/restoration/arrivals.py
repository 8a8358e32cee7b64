"""A study's damage by zone and day, as expected and as sampled."""

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.batches import RunBatches, split
from mainshock.core.errors import InputError
from mainshock.core.wording import count
from mainshock.damage.expected import AFTERSLIP, is_large
from mainshock.damage.sampling import DamageSamples
from mainshock.network.model import Network
from mainshock.restoration.arrivals import Arrivals, arrivals
from mainshock.restoration.stochastic import RandomDraws
from mainshock.study.schema import Study
from mainshock.study.sections.earthquake import EarthquakeSection

_REPAIRS_AT_ONCE = 500_000


def expected_arrivals(ledger: pd.DataFrame, by_zone: FloatArray) -> list[Arrivals]:
    """`ledger` is some rows of an `Expected`, and `by_zone` is its own."""
    amounts = (
        by_zone[ledger.index]
        if by_zone.size
        else ledger[["repairs", "breaks", "large_repairs"]].to_numpy()[..., None]
    )
    is_afterslip = (ledger["cause"] == AFTERSLIP).tolist()
    return [
        arrivals(ledger["day"], repairs, breaks, is_afterslip, large)
        for repairs, breaks, large in amounts.T
    ]


def sampled_arrivals(
    damage: DamageSamples, network: Network, zone_of_pipe: IntArray | None, run_batches: RunBatches
) -> list[Arrivals]:
    timeline, large = damage.timeline(), is_large(network)
    if zone_of_pipe is None and (large.all() or not large.any()):
        on_large = timeline.repairs * large[0]
        return [
            arrivals(
                timeline.days, timeline.repairs, timeline.breaks, timeline.is_afterslip, on_large
            )
        ]
    zone = np.zeros(len(large), dtype=np.int64) if zone_of_pipe is None else zone_of_pipe
    counts = np.zeros((zone.max() + 1, 3, *timeline.repairs.shape), dtype=np.int32)
    size = int(np.clip(_REPAIRS_AT_ONCE // (timeline.repairs.sum(axis=1).mean() + 1), 1, 20_000))

    def fill(batch: range) -> None:
        sample, pipe, column, is_break = damage.repairs(batch)
        shape = len(counts), len(batch), len(timeline.days)
        place = (zone[pipe] * shape[1] + sample - batch.start) * shape[2] + column
        for kind, chosen in enumerate((place, place[is_break], place[large[pipe]])):
            found = np.bincount(chosen, minlength=int(np.prod(shape))).reshape(shape)
            counts[:, kind, batch.start : batch.stop] = found

    list(run_batches("Following the repairs", fill, split(len(damage), size)))
    return [
        arrivals(timeline.days, every, broken, timeline.is_afterslip, big)
        for every, broken, big in counts
    ]


def arrivals_of_totals(
    study: Study, earthquakes: list[EarthquakeSection], shares: FloatArray
) -> tuple[list[Arrivals], list[Arrivals]]:
    """The totals are means. `shares` are each zone's, of the repairs and of the breaks."""
    factor = study.damage.ageing_factor
    factor = factor if isinstance(factor, float) else 1.0
    listed = [[each.repairs, each.breaks, each.large_repairs or 0] for each in earthquakes]
    repairs, breaks, large = factor * np.array(listed, dtype=float).T
    days = [each.day for each in earthquakes]
    random_draws = RandomDraws(study.simulation.seed, study.simulation.samples)
    expected = []
    names = [*study.restoration.zones] or [""]
    for name, (of_repairs, of_breaks) in zip(names, shares.T, strict=True):
        if (breaks * of_breaks > repairs * of_repairs * (1 + 1e-9)).any():
            raise InputError(
                f"Zone {name} gets more breaks than repairs.", "Lower its break_share."
            )
        expected.append(
            arrivals(days, repairs * of_repairs, breaks * of_breaks, None, large * of_repairs)
        )
    sampled = [
        _poisson_about(means, name, random_draws)
        for means, name in zip(expected, names, strict=True)
    ]
    notes.assume(
        "The damage is given as totals, so it has no map, and who is cut off isn't worked out. "
        f"Ranges come from {count(random_draws.samples, 'sample')} (seed {random_draws.seed}), Poisson about those "
        "totals. No repair rate is used, so its scatter doesn't apply."
    )
    if factor != 1:
        notes.assume(f"The totals are multiplied by {factor:g} (damage.ageing_factor).")
    return expected, sampled


def _poisson_about(totals: Arrivals, zone: str, random_draws: RandomDraws) -> Arrivals:
    """A draw belongs to its zone's name and its day, so the order of the study's rows is moot."""
    repairs, breaks, large = totals.repairs[0], totals.breaks[0], totals.large[0]
    share = np.divide(large, repairs, out=np.zeros_like(large), where=repairs > 0)
    kinds = np.array([breaks, np.maximum(repairs - breaks, 0)])
    means = kinds[:, None] * np.array([share, 1 - share])
    drawn = np.zeros((*means.shape, random_draws.samples))
    for kind, size, column in np.argwhere(means > 0).tolist():
        mean, day = (
            np.full(random_draws.samples, means[kind, size, column]),
            float(totals.days[column]),
        )
        drawn[kind, size, column] = random_draws.counts(mean, zone, kind, size, day)
    return arrivals(totals.days, drawn.sum((0, 1)).T, drawn[0].sum(0).T, None, drawn[:, 0].sum(0).T)
