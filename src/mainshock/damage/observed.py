"""Damage that was observed, and not sampled."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.wording import some
from mainshock.damage.events import CERTAIN_RATE, PipeArray
from mainshock.damage.fragilities import facility_kinds
from mainshock.damage.particulars import particulars_of
from mainshock.hazard.earthquake import ObservedDamage
from mainshock.network.model import Network, is_source, rows_of

OBSERVED = "observed"
MAX_ON_A_PIPE = 10_000
_COUNTS = ["leaks", "breaks"]


@dataclass(frozen=True)
class FixedEvents:
    """The same in every sample."""

    by_pipe: IntArray
    samples: int
    listed: IntArray
    """The pipes, in the order in which they were given."""
    particulars: FloatArray | None = None
    """By event of one sample, as `ObservedDamage` has them."""
    log_variance = 0.0

    @property
    def counts(self) -> IntArray:
        return np.full(self.samples, self.by_pipe.sum())

    @property
    def rates(self) -> FloatArray:
        return np.where(self.by_pipe > 0, CERTAIN_RATE, 0.0)

    def locate(self, batch: range) -> PipeArray:
        pipes = self.listed.repeat(self.by_pipe[self.listed]).astype(np.int32)
        return np.tile(pipes, len(batch))

    def rates_in(self, batch: range) -> FloatArray:
        return np.tile(self.rates, (len(batch), 1))


def damageable(network: Network) -> "pd.Series[int]":
    """Part numbers by id. Of a link and a node with one id, the link is meant."""
    kinds, pipes = facility_kinds(network), len(network.pipes)
    is_facility = np.append(is_source(network.nodes), np.ones(len(network.devices), dtype=bool))
    facilities = pd.Series(pipes + np.arange(len(kinds)), kinds.index)[is_facility]
    by_pipe = pd.Series(np.arange(pipes), network.pipes.index)
    parts: pd.Series[int] = pd.concat([by_pipe, facilities[::-1]])
    return parts[~parts.index.duplicated()]


def observed_damage(network: Network, counts: pd.DataFrame) -> ObservedDamage:
    """From the columns `leaks` and `breaks`, by id, and any particulars of each."""
    given = np.full((1, 2), np.nan)
    if isinstance(counts, pd.DataFrame) and counts.columns.isin(_COUNTS).any():
        with suppress(TypeError, ValueError):
            given = counts.reindex(columns=_COUNTS, fill_value=0).to_numpy(dtype=float)
    if not ((given >= 0) & (given <= MAX_ON_A_PIPE) & (given == np.round(given))).all():
        raise InputError(
            "The damage isn't a table of leaks and breaks.",
            "Give a DataFrame indexed by id, with whole numbers in the columns leaks and breaks.",
        )
    parts, pipes = damageable(network), len(network.pipes)
    rows = np.asarray(parts, np.int64)[rows_of(parts.index, counts.index, "pipe, tank or pump")]
    leaks, breaks = (np.bincount(rows, each, pipes).astype(np.int64) for each in given.T)
    if len(leaking := np.flatnonzero((leaks[pipes:] > 0) & (breaks[pipes:] == 0))):
        raise InputError(
            f"The damage has leaks on {some(facility_kinds(network).index[leaking])}, and only "
            "pipes can leak.",
            "Give a break to put it out of action, or put the leaks on a pipe beside it.",
        )
    facilities = np.flatnonzero(breaks[pipes:])
    damage = ObservedDamage(leaks[:pipes], breaks[:pipes], facilities, rows[rows < pipes])
    if (particulars := particulars_of(counts, rows, network)) is None:
        return damage
    on_pipes = np.flatnonzero(rows < pipes)
    by_listing = on_pipes[np.argsort(pd.factorize(rows[on_pipes])[0], kind="stable")]
    of_leaks, of_breaks = (
        particulars[by_listing.repeat(each[by_listing])] for each in given.T.astype(np.int64)
    )
    has_failed, hours = (rows >= pipes) & (given[:, 1] > 0), np.full(len(facilities), np.nan)
    np.fmax.at(hours, facilities.searchsorted(rows[has_failed] - pipes), particulars[has_failed, 2])
    return replace(
        damage, leak_particulars=of_leaks, break_particulars=of_breaks, facility_hours=hours
    )
