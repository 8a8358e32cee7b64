"""Each pipe's life, and the intervals between its breaks (Assad et al. 2019, 2.1.2)."""

import datetime
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mainshock.condition.records import BreakRecords
from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.wording import count, percent, some
from mainshock.network.model import Network, rows_of

DAY_YEARS = 1 / 365.25
_MANY_UNDATED = 0.03


def in_years(days: "pd.Series[str] | list[str]") -> FloatArray:
    """The start of each ISO day, so that 1 January 2016 is 2016.0; NaN for a blank."""
    dates = np.array(list(days), dtype="datetime64[D]")
    years = dates.astype("datetime64[Y]")
    start, end = years.astype(dates.dtype), (years + np.timedelta64(1, "Y")).astype(dates.dtype)
    return np.asarray(1970 + years.astype(float) + (dates - start) / (end - start))


def year_of(day: datetime.date, *, at_end: bool = False) -> float:
    return float(in_years([str(day + datetime.timedelta(at_end))])[0])


@dataclass(frozen=True)
class BreakIntervals:
    """Years to a break: left-truncated at `entry`, and right-censored at `exit` unless it broke."""

    entry: FloatArray
    exit: FloatArray
    broke: BoolArray

    def only(self, chosen: BoolArray) -> "BreakIntervals":
        return BreakIntervals(self.entry[chosen], self.exit[chosen], self.broke[chosen])

    @property
    def breaks(self) -> int:
        return int(self.broke.sum())

    @cached_property
    def break_times(self) -> FloatArray:
        return np.sort(self.exit[self.broke])

    def at_risk(self, times: FloatArray) -> IntArray:
        return np.sort(self.entry).searchsorted(times) - np.sort(self.exit).searchsorted(times)


@dataclass(frozen=True)
class BreakHistory:
    laid: FloatArray
    """By pipe."""
    pipe: IntArray
    when: FloatArray
    """By break, in order of pipe and then time."""

    def breaks_between(self, start: float, end: float) -> IntArray:
        within = (self.when >= start) & (self.when < end)
        return np.bincount(self.pipe[within], minlength=len(self.laid))

    def last_event(self, end: float) -> FloatArray:
        """By pipe: its last break before then, or else its laying."""
        last = self.laid.copy()
        np.maximum.at(last, self.pipe[self.when < end], self.when[self.when < end])
        return last

    def intervals(self, start: float, end: float) -> tuple[BreakIntervals, IntArray, IntArray]:
        """The intervals observed in those years, each with its pipe and its previous breaks."""
        pipes, is_past = len(self.laid), self.when < end
        pipe = np.concatenate([self.pipe[is_past], np.arange(pipes)])
        order = np.argsort(pipe, kind="stable")
        pipe, stop = pipe[order], np.concatenate([self.when[is_past], np.full(pipes, end)])[order]
        before = np.arange(len(pipe)) - pipe.searchsorted(pipe)
        origin = np.where(before == 0, self.laid[pipe], np.roll(stop, 1))
        entry, broke = np.maximum(start - origin, 0), order < is_past.sum()
        observed = (stop >= start) & (origin < end)
        # Two events on one day are a part of it apart.
        intervals = BreakIntervals(entry, np.maximum(stop - origin, entry + DAY_YEARS / 2), broke)
        return intervals.only(observed), pipe[observed], before[observed]


def history_of(network: Network, records: BreakRecords | None) -> BreakHistory:
    pipes = network.pipes
    laid = pd.Series(in_years(pipes["install_date"]), pipes.index).fillna(pipes["install_year"])
    if len(ahead := pipes.index[laid > datetime.date.today().year + 1]):
        notes.warn(
            "future-installation-dates",
            f"Dated in the future, {count(len(ahead), 'pipe')} ({some(ahead)}) count as new, and "
            "any breaks on them are left out.",
        )
    if (undated := laid.isna()).all():
        raise InputError(
            "No pipe has a date of installation, so none has an age.",
            "Add a column install_year to the inventory or to network.attributes, or name yours "
            "with network.columns.install_year.",
        )
    if undated.any():
        share = pipes["length_m"][undated].sum() / pipes["length_m"].sum()
        (notes.warn if share > _MANY_UNDATED else notes.assume)(
            "undated-pipe-age",
            f"Without a date of installation, {count(undated.sum(), 'pipe')} ({percent(share)} of "
            "the length) take the median of their material, or their first break if it is earlier.",
        )
        by_material = laid.groupby(pipes["material"]).transform("median")
        laid = laid.fillna(by_material).fillna(laid.median())
    if records is None:
        return BreakHistory(laid.to_numpy(), np.empty(0, dtype=np.int64), np.empty(0))
    pipe = rows_of(pipes.index, records.breaks["pipe"], "pipe")
    when, years = in_years(records.breaks["date"]), laid.to_numpy(copy=True)
    np.minimum.at(years, pipe, when)
    order = np.lexsort((when, pipe))
    return BreakHistory(years, pipe[order], when[order])
