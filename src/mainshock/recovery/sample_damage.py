"""What one sample asks of the crews: its leaks and breaks, failed facilities and power cuts."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.batches import split
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.ranking import id_order
from mainshock.core.units import DAY
from mainshock.damage.sampling import DamageSamples
from mainshock.hydraulics.power import Power
from mainshock.recovery.field_reports import FieldReports, OutstandingDamage

_REPAIRS_AT_ONCE = 500_000


class PipeDamage(NamedTuple):
    """A row for each leak or break. The last three are NaN unless they were observed."""

    pipe: IntArray
    day: FloatArray
    is_break: BoolArray
    area_m2: FloatArray
    isolation_hours: FloatArray
    repair_hours: FloatArray


class FacilityOutages(NamedTuple):
    number: IntArray
    """As the network's nodes, then its devices."""
    start: FloatArray
    end: FloatArray

    def at(self, day: float) -> IntArray:
        return self.number[(self.start <= day) & (day < self.end)]


class SampleDamage(NamedTuple):
    pipes: PipeDamage
    facilities: FacilityOutages
    power_days: FloatArray
    """On which the power goes off, comes back, and so on."""
    is_observed: bool
    reports: FieldReports | None = None

    @property
    def is_empty(self) -> bool:
        return not (len(self.pipes.pipe) or len(self.facilities.number) or len(self.power_days))

    def as_of(self, day: float) -> "SampleDamage":
        """As if all the damage so far were done on that day, which becomes day 0."""
        out, later_power = self.facilities, self.power_days[self.power_days > day] - day
        is_off = (len(self.power_days) - len(later_power)) % 2
        return self._replace(
            pipes=self.pipes._replace(day=np.zeros_like(self.pipes.day)),
            facilities=out._replace(start=np.zeros_like(out.start), end=out.end - out.start),
            power_days=np.append(0.0, later_power) if is_off else later_power,
        )


@dataclass(frozen=True)
class DamagePool:
    """Samples from which some are simulated."""

    samples: DamageSamples
    power: Power
    facility_days: float | None = None
    """For a failed facility that has no class."""
    outstanding: OutstandingDamage | None = None

    def __len__(self) -> int:
        return len(self.samples)

    @property
    def seed(self) -> int:
        return self.samples.seed

    @property
    def is_observed(self) -> bool:
        return self.samples.is_observed

    def repairs_in(self, numbers: IntArray) -> IntArray:
        return self.repairs[numbers]

    def taken(self, numbers: IntArray) -> "DamagePool":
        """All of it, since a sample's places are only drawn when it is read."""
        return self

    @property
    def is_exact(self) -> bool:
        """Then every sample is the same."""
        return self.samples.is_observed and self.power.is_certain

    @cached_property
    def days(self) -> FloatArray:
        """By column of the samples' timeline."""
        return self.samples.timeline().days

    @cached_property
    def repairs(self) -> IntArray:
        """By sample."""
        return np.asarray(self.samples.totals["repairs"], dtype=np.int64)

    @cached_property
    def _power_draws(self) -> FloatArray:
        return self.samples.power_draws(len(self))

    @cached_property
    def _place_of_pipe(self) -> IntArray:
        """As they were listed, and otherwise by id, so that a model's row order decides nothing."""
        every = np.concatenate([self.samples.listed, id_order(self.samples.pipe_ids)])
        return np.unique(every, return_index=True)[1]

    @cached_property
    def outage_days(self) -> FloatArray:
        """By row of the samples' failures of facilities."""
        failures = self.samples.facilities
        if self.facility_days is None:
            return failures.outage_days
        return np.where(failures.has_own_time, failures.outage_days, self.facility_days)

    def total_of(self, by_pipe: FloatArray) -> FloatArray:
        """By sample: the sum of that over its leaks and breaks."""
        totals = np.zeros(len(self))
        for batch in split(len(self), max(int(_REPAIRS_AT_ONCE / (self.repairs.mean() + 1)), 1)):
            for events in (*self.samples.leaks, *self.samples.breaks):
                sample = np.arange(len(batch)).repeat(events.counts[batch])
                totals[batch] += np.bincount(sample, by_pipe[events.locate(batch)], len(batch))
        return totals

    def days_without_power(self) -> FloatArray:
        """By sample."""
        lengths = np.diff(self.power.seconds / DAY, append=HORIZON_DAYS)
        order = np.argsort(self.power.chances)
        off = self.power.chances[order].searchsorted(self._power_draws, "right")
        return np.append(0, lengths[order].cumsum())[off]

    def __getitem__(self, number: int) -> SampleDamage:
        repairs, failures = self.samples.repairs(range(number, number + 1)), self.samples.facilities
        day = self.days[repairs.column]
        rows = np.lexsort((~repairs.is_break, self._place_of_pipe[repairs.pipe], day))
        rows = rows[day[rows] < HORIZON_DAYS]
        pipes = PipeDamage(
            repairs.pipe[rows],
            day[rows],
            repairs.is_break[rows],
            repairs.area_m2[rows],
            repairs.isolation_hours[rows],
            repairs.repair_hours[rows],
        )
        failed = slice(*failures.sample.searchsorted([number, number + 1]))
        start = failures.day[failed]
        out = FacilityOutages(failures.number[failed], start, start + self.outage_days[failed])
        power_days = np.array(self.power.outages(self._power_draws[number])) / DAY
        reports = None
        if self.outstanding is not None:
            reports = self.outstanding.in_sample(number, pipes.pipe, pipes.is_break, pipes.day)
            if (delays := self.outstanding.delays) is not None:
                late = (reports.found_day > 0) & ~pipes.is_break
                pipes.area_m2[late] = delays.areas_m2(pipes.pipe[late], reports.found_day[late])
        return SampleDamage(pipes, out, power_days, self.samples.is_observed, reports)
