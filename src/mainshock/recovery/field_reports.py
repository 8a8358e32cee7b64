"""What the field has reported of each leak and break on day 0, and when the rest will be."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.units import HOURS_PER_DAY
from mainshock.damage.unreported import hours_until_reported

NO_CREW, ANY_CREW = -1, -2
# Each report sets the order of work afresh, so they come in on these days. Crews look for leaks
# until the last of them, and no break goes unnoticed for more than another day.
_REPORT_DAYS = np.array([0.125, 0.25, 0.5, 1, 2, 3, 5, 7, 14, 30, 60])
_LATEST_BREAK_DAY = 1.0
_STREAM = 402


class FieldReports(NamedTuple):
    """A row for each leak or break."""

    ticket: IntArray
    """Its row in the table of tickets; -1 for none."""
    found_day: FloatArray
    """NaN where the usual times apply."""
    is_shut: BoolArray
    crew: IntArray
    """The number within its zone of the crew that is at work on it, `ANY_CREW` or `NO_CREW`."""
    hours_done: FloatArray


_UNREPORTED = FieldReports(*(np.array([each]) for each in (-1, np.nan, False, NO_CREW, 0.0)))


class ReportDelays(NamedTuple):
    elapsed_hours: float
    median_hours: FloatArray
    """By leak or break, and by sample."""
    seed: int
    leak_area_m2: FloatArray
    """By pipe: of a leak of the usual size."""
    noticed_days: float
    """Within which such a leak is reported."""

    def areas_m2(self, pipe: IntArray, found_day: FloatArray) -> FloatArray:
        """Of leaks. One that goes unnoticed for twice as long as that is half the size."""
        return self.leak_area_m2[pipe] * np.minimum(self.noticed_days / found_day, 1)

    def days(self, sample: int, is_break: BoolArray) -> FloatArray:
        """From day 0 until each is reported."""
        stream = np.random.SeedSequence(self.seed, spawn_key=(_STREAM, sample))
        medians = self.median_hours[is_break.astype(int), sample]
        hours = hours_until_reported(medians, self.elapsed_hours, np.random.default_rng(stream))
        days = np.minimum(hours / HOURS_PER_DAY, np.where(is_break, _LATEST_BREAK_DAY, np.inf))
        return _REPORT_DAYS[np.minimum(_REPORT_DAYS.searchsorted(days), len(_REPORT_DAYS) - 1)]


@dataclass(frozen=True)
class OutstandingDamage:
    """A row for each reported leak or break, in the order in which they were listed."""

    pipe: IntArray
    is_break: BoolArray
    reports: FieldReports
    delays: ReportDelays | None = None
    """Where the samples have unreported damage too."""

    def in_sample(
        self, number: int, pipe: IntArray, is_break: BoolArray, day: FloatArray
    ) -> FieldReports:
        """For its rows. Among those of one pipe and kind, the reported ones come first."""
        rows = _turns(self.pipe, self.is_break).get_indexer(_turns(pipe, is_break))
        pairs = zip(self.reports, _UNREPORTED, strict=True)
        reports = FieldReports._make(np.append(known, other)[rows] for known, other in pairs)
        if self.delays is not None:
            is_unreported = (rows < 0) & (day == 0)
            reports.found_day[is_unreported] = self.delays.days(number, is_break[is_unreported])
        return reports


def _turns(pipe: IntArray, is_break: BoolArray) -> pd.MultiIndex:
    keys = pd.Series(2 * pipe + is_break)
    return pd.MultiIndex.from_arrays([keys, keys.groupby(keys).cumcount()])
