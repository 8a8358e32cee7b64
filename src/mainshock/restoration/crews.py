"""The crews at work over time (Porter 2016, eqs. 33 to 35)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.units import HOURS_PER_DAY
from mainshock.restoration.lifelines import Supplies
from mainshock.restoration.steps import (
    Progress,
    StepList,
    Steps,
    checked_steps,
    common_days,
    progress_at,
)

WORK_HOURS_PER_DAY = 12.0
REPAIR_HOURS = 7.68  # Porter's 0.32 days
LARGE_REPAIR_HOURS = 17.0  # Li et al. (2022)
MAX_CREWS = 1e6
_MAX_RAMP_STEPS = 1000


@dataclass(frozen=True)
class Roster:
    crews: Steps
    hours: Steps
    """That each works, by the day."""

    def scaled(self, share: float) -> "Roster":
        return Roster(Steps(self.crews.days, self.crews.values * share), self.hours)

    def from_day(self, day: float) -> "Roster":
        return Roster(self.crews.from_day(day), self.hours.from_day(day))

    def days(self) -> FloatArray:
        return common_days(self.crews.days, self.hours.days)

    def crew_hours(self, days: FloatArray) -> FloatArray:
        return self.crews.at(days) * self.hours.at(days)

    def whole_crew(self, supplies: Supplies) -> Progress:
        """The hours that a crew would work if it were there throughout."""
        always = Steps(self.crews.days, np.ones_like(self.crews.values))
        return Roster(always, self.hours).each_crew(supplies, 1)[0]

    def each_crew(self, supplies: Supplies, most: int) -> list[Progress]:
        """Hours of work, for the first so many. A fraction of a crew is one that works slowly."""
        days = common_days(self.days(), supplies.days())
        pace = self.hours.at(days[:-1]) * supplies.productivity(days[:-1])
        levels, alike, crews = self.crews.values, dict[bytes, Progress](), []
        for number in range(min(math.ceil(levels.max()), most)):
            shares = np.clip(levels - number, 0, 1)
            if (key := shares.tobytes()) not in alike:
                alike[key] = progress_at(days, pace * Steps(self.crews.days, shares).at(days[:-1]))
            crews.append(alike[key])
        return crews


def roster(
    crews: float | StepList,
    work_hours_per_day: float | StepList = WORK_HOURS_PER_DAY,
    assessment_days: float = 0,
    ramp_days: float = 0,
    shift_start_hour: float | None = None,
    mainshock_days: Sequence[float] = (),
) -> Roster:
    """No crew works before the assessment ends. From then they join one by one, over the ramp.

    Both count from day 0, and begin again on each of the `mainshock_days`.
    """
    require_range("assessment_days", assessment_days, 0, HORIZON_DAYS)
    require_range("ramp_days", ramp_days, 0, HORIZON_DAYS)
    given = _steps("crews", crews, MAX_CREWS)
    hours = _steps("work_hours_per_day", work_hours_per_day, HOURS_PER_DAY)
    if isinstance(work_hours_per_day, Iterable):
        hours = Steps(hours.days, np.concatenate([hours.values[1:2], hours.values[1:]]))
    else:
        require_range("work_hours_per_day", work_hours_per_day, 0, HOURS_PER_DAY, open_low=True)
    if ramp_days and isinstance(crews, Iterable):
        raise InputError("ramp_days needs one number of crews.", "Give the ramp in their steps.")
    ready = _ready(float(given.values.max()), assessment_days, ramp_days)
    if assessment_days or ramp_days:
        ready = _repeated(ready, np.union1d([0.0], mainshock_days))
    days = common_days(given.days, ready.days)
    at_work = Steps(days, np.concatenate([[0], given.at(days) * ready.at(days)]))
    if shift_start_hour is not None:
        hours = _in_shifts(hours, shift_start_hour)
    return Roster(at_work, hours)


def _ready(crews: float, assessment_days: float, ramp_days: float) -> Steps:
    """The share of the crews at work.

    A fraction of a crew blends the ramps of the whole numbers on either side, so it delays none.
    """
    size = float(np.clip(crews, 1, _MAX_RAMP_STEPS))
    whole, fraction = int(size), size % 1
    along = np.concatenate([np.linspace(0, 1, whole), np.linspace(0, 1, whole + 1)])
    joining = np.repeat([1 - fraction, fraction], [whole, whole + 1])
    days, step = np.unique(assessment_days + ramp_days * along[joining > 0], return_inverse=True)
    joined = np.bincount(step, joining[joining > 0]).cumsum()
    return Steps(days, np.concatenate([[0], joined / joined[-1]]))


def _repeated(steps: Steps, starts: FloatArray) -> Steps:
    """Counted from the latest of the `starts`."""
    days, values = [], [steps.values[:1]]
    for start, end in zip(starts, [*starts[1:], np.inf], strict=True):
        shifted = np.concatenate([[start], start + steps.days])
        days.append(shifted[shifted < end])
        values.append(steps.values[shifted < end])
    return Steps(np.concatenate(days), np.concatenate(values))


def _steps(name: str, given: float | StepList, high: float) -> Steps:
    return checked_steps(name, given if isinstance(given, Iterable) else [[0, given]], 0, high)


def _in_shifts(hours: Steps, start_hour: float) -> Steps:
    """At full pace for one shift a day, in place of the day's mean pace throughout."""
    require_range("shift_start_hour", start_hour, 0, HOURS_PER_DAY)
    starts = np.arange(HORIZON_DAYS) + start_hour / HOURS_PER_DAY
    ends = np.minimum(starts + hours.at(starts) / HOURS_PER_DAY, np.append(starts[1:], np.inf))
    paces = np.tile([HOURS_PER_DAY, 0], len(starts))
    return Steps(np.column_stack([starts, ends]).ravel(), np.concatenate([[0], paces]))
