"""Damage that was found, and not sampled."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.tables import Table, Wanted, read_table
from mainshock.core.wording import count, some
from mainshock.damage.events import CERTAIN_RATE, PipeArray
from mainshock.damage.facilities import facility_kinds
from mainshock.hazard.earthquake import Observed
from mainshock.network.columns import ID_SPELLINGS
from mainshock.network.join import match_rows, settle_id_column
from mainshock.network.model import Network, rows_of

OBSERVED = "observed"
_MAX_ON_A_PIPE = 10_000
_FIX = "Give it the columns id, leaks and breaks."
_COUNTS = {
    f"{kind}": (
        kind,
        kind[:-1],
        f"number of {kind}",
        f"no of {kind}",
        f"n {kind}",
        f"{kind[:-1]} count",
    )
    for kind in ("leaks", "breaks")
}
_WANTED = Wanted({"id": ID_SPELLINGS, **_COUNTS}, ["id"], _FIX, one_of=list(_COUNTS))


@dataclass(frozen=True)
class FixedEvents:
    """The same in every sample."""

    by_pipe: IntArray
    samples: int
    listed: IntArray
    """The pipes, in the order in which they were given."""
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


def read_damage(path: Path, network: Network) -> Observed:
    """A row may also name a tank, pump, valve or reservoir, which a break puts out of action."""
    table = read_table(path, _WANTED, network.origin.conventions)
    if table.cells.columns.intersection(list(_COUNTS)).empty:
        raise InputError("The layer has no column of leaks or breaks.", _FIX, path)
    ids = _damageable(network).index
    table = settle_id_column(table, ids, 'Head the column of pipe ids "id", and rename the other.')
    matched = match_rows(table, ids)
    if len(strays := table.cells["id"][matched.isna()]):
        raise table.error(
            f"The network has no pipe, tank or pump called {some(strays.replace('', '(blank)'))}.",
            f"Use its own ids, such as {some(ids[:3])}, and leave out any row of totals.",
            int(strays.index[0]),
        )
    if len(again := matched[matched.duplicated()].unique()):
        notes.assume(f"{path.name} lists {some(again)} more than once; the rows are added up.")
    counts = pd.DataFrame({kind: _counts(table, kind) for kind in _COUNTS}).set_axis(
        pd.Index(matched)
    )
    found = observed_damage(network, counts)
    notes.assume(
        f"{path.name} gives {count(found.leaks.sum(), 'leak')} and "
        f"{count(found.breaks.sum(), 'break')} on pipes; all others are taken as sound."
    )
    return found


def _counts(table: Table, kind: str) -> "pd.Series[float]":
    if kind not in table.cells:
        notes.warn(f"{table.path.name} has no column of {kind}, so there are taken to be none.")
        return pd.Series(0.0, table.cells.index)
    values = table.numbers(kind, 0, _MAX_ON_A_PIPE)
    unknown = table.cells[kind][values.isna() & ~table.cells[kind].isin(["", "-"])]
    wrong = unknown if len(unknown) else table.cells[kind][values % 1 > 0]
    if len(wrong):
        cause = f"Column {table.headers[kind]!r} holds {wrong.iloc[0]!r}."
        raise table.error(cause, "Give a whole number.", int(wrong.index[0]))
    return values.fillna(0)


def _damageable(network: Network) -> "pd.Series[int]":
    """Part numbers by id. Of a link and a node with one id, the link is meant."""
    kinds, pipes = facility_kinds(network), len(network.pipes)
    facilities = pd.Series(pipes + np.arange(len(kinds)), kinds.index)[kinds != "junction"]
    parts: pd.Series[int] = pd.concat(
        [pd.Series(np.arange(pipes), network.pipes.index), facilities[::-1]]
    )
    return parts[~parts.index.duplicated()]


def observed_damage(network: Network, counts: pd.DataFrame) -> Observed:
    """From the columns `leaks` and `breaks`, by id."""
    given = counts.reindex(columns=list(_COUNTS), fill_value=0).to_numpy(dtype=float)
    is_sound = (given >= 0) & (given <= _MAX_ON_A_PIPE) & (given == np.round(given))
    if counts.columns.intersection(list(_COUNTS)).empty or not is_sound.all():
        raise InputError(
            "The damage isn't a table of leaks and breaks.",
            "Give a DataFrame indexed by id, with whole numbers in the columns leaks and breaks.",
        )
    parts, pipes = _damageable(network), len(network.pipes)
    rows = np.asarray(parts, np.int64)[rows_of(parts.index, counts.index, "pipe, tank or pump")]
    leaks, breaks = (np.bincount(rows, each, pipes).astype(np.int64) for each in given.T)
    if len(leaking := np.flatnonzero((leaks[pipes:] > 0) & (breaks[pipes:] == 0))):
        raise InputError(
            f"The damage has leaks on {some(facility_kinds(network).index[leaking])}, and only "
            "pipes can leak.",
            "Give a break to put it out of action, or put the leaks on a pipe beside it.",
        )
    return Observed(
        leaks[:pipes], breaks[:pipes], np.flatnonzero(breaks[pipes:]), rows[rows < pipes]
    )
