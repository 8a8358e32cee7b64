"""Other lifelines that repairs rely on (Porter 2016, 3.4.4 to 3.4.6).

productivity = product over lifelines of 1 - u (1 - g(t)), for reliance u and availability g

The same product slows a lifeline's own repairs, by those that it relies on in turn.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

import numpy as np

from mainshock.core.arguments import checked
from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError
from mainshock.core.wording import some
from mainshock.restoration.steps import (
    Progress,
    StepList,
    Steps,
    checked_steps,
    common_days,
    progress_at,
)

ELECTRICITY = "electricity"
_BASICS = {"consumables": 1.0, "fuel": 1.0, "roads": 0.0}
_AS_FOR_WATER = _BASICS | {ELECTRICITY: 0.03, "communication": 0.06}
# Porter's Table 9: each lifeline's reliance on those above it. Water's row is for gravity supply.
TABLE_9: dict[str, dict[str, float]] = {
    "consumables": {},
    "fuel": {"consumables": 1.0},
    "roads": {"consumables": 1.0, "fuel": 1.0},
    ELECTRICITY: _BASICS,
    "communication": _BASICS | {ELECTRICITY: 0.33},
    "natural_gas": _AS_FOR_WATER,
    "water": _AS_FOR_WATER | {"natural_gas": 0.0},
}
# Times, in units of 1 / rate, between which an exponential recovery is taken at its mean.
_RECOVERY_KNOTS = np.concatenate([[0], np.geomspace(1e-4, 25, 700)])


@dataclass(frozen=True, kw_only=True)
class Lifeline:
    reliance: float
    """The share of the water crews' productivity lost while the lifeline is wholly out."""
    availability: StepList | None = None
    """`[[day, share], ...]`; fully available before the first step."""
    recovery_per_day: float | None = None
    """Or availability = 1 - exp(-rate x days)."""
    outages: StepList = ()
    """`[[day, recovery_per_day], ...]`: it goes out again on those days."""
    relies_on: Mapping[str, float] = field(default_factory=dict)
    """Its own repairs' reliance on others, by name."""

    def __post_init__(self) -> None:
        require_range("reliance", [self.reliance, *self.relies_on.values()], 0, 1)
        if self.recovery_per_day is not None:
            require_range("recovery_per_day", self.recovery_per_day)
            if self.availability is not None:
                cause = "A lifeline has both availability and recovery_per_day."
                raise InputError(cause, "Keep one of them.")
        if self.availability is not None:
            checked_steps("availability", self.availability, before=1, high=1)
        if len(self.outages):
            checked_steps("outages", self.outages, before=0, high=np.inf)

    def supply(self, clock: Progress) -> Steps:
        """Its availability, where `clock` counts the days of its own repairs."""
        first = [] if self.recovery_per_day is None else [(0.0, self.recovery_per_day)]
        parts = [_recovery(clock, day, rate) for day, rate in (*first, *self.outages)]
        if self.availability is not None:
            parts.append(_delayed(clock, checked_steps("", self.availability, 1, 1)))
        days = common_days(*(part.days for part in parts))[:-1]
        values = np.prod([np.ones(len(days)), *(part.at(days) for part in parts)], axis=0)
        return Steps(days, np.concatenate([[1], values]))


Lifeline.__init__ = checked(Lifeline.__init__)  # type: ignore[method-assign]


def _recovery(clock: Progress, day: float, rate: float) -> Steps:
    if not rate:
        return Steps(np.array([day]), np.array([1.0, 0.0]))
    start = clock.done_by(np.array([day]))
    knots = np.maximum(clock.day_of(start + _RECOVERY_KNOTS / rate), day)
    days = common_days(knots, clock.days[clock.days < knots[-1]])
    days = days[days >= day]
    reached = rate * (clock.done_by(days) - start)
    rise, left = np.diff(reached), np.exp(-reached[:-1])
    out = left * np.divide(-np.expm1(-rise), rise, out=np.ones_like(rise), where=rise > 0)
    out[:1], out[reached[:-1] >= _RECOVERY_KNOTS[-1] * (1 - 1e-9)] = 1, 0
    return Steps(days[:-1], np.concatenate([[1], 1 - out]))


def _delayed(clock: Progress, steps: Steps) -> Steps:
    """A fall comes on its day; a rise needs its days of work since the step before."""
    days = steps.days.copy()
    for step in range(1, len(days)):
        days[step] = max(days[step], days[step - 1])
        if steps.values[step + 1] > steps.values[step]:
            work = clock.done_by(days[step - 1 : step]) + steps.days[step] - steps.days[step - 1]
            days[step] = max(days[step], round(clock.day_of(work).item(), 9))
    return Steps(days, steps.values)


@dataclass(frozen=True)
class Supplies:
    """Each lifeline's availability once those above it have slowed it, and the reliance on it."""

    names: Sequence[str] = ()
    steps: Sequence[Steps] = ()
    reliances: FloatArray = field(default_factory=lambda: np.zeros(0))

    def with_pumped_share(self, share: float) -> "Supplies":
        """Table 9's z: leaks in a pumped zone can't be found without power."""
        added = share * np.array([name == ELECTRICITY for name in self.names], dtype=float)
        return Supplies(self.names, self.steps, np.minimum(self.reliances + added, 1))

    def from_day(self, day: float) -> "Supplies":
        return Supplies(self.names, [each.from_day(day) for each in self.steps], self.reliances)

    def days(self) -> FloatArray:
        return common_days(*(each.days for each in self.steps))

    def shortages(self, days: FloatArray) -> FloatArray:
        """By day and lifeline: 1 - g."""
        return np.array([1 - each.at(days) for each in self.steps]).reshape(-1, len(days)).T.copy()

    def productivity(self, days: FloatArray) -> FloatArray:
        return np.asarray((1 - self.reliances * self.shortages(days)).prod(axis=1))


def chain(lifelines: Mapping[str, Lifeline] | Iterable[Lifeline]) -> Supplies:
    if not isinstance(lifelines, Mapping):
        lifelines = {f"#{n}": each for n, each in enumerate(lifelines, 1)}
    steps: dict[str, Steps] = {}
    for name in upstream_first(lifelines):
        above = lifelines[name].relies_on
        upstream = Supplies([*above], [steps[each] for each in above], np.array([*above.values()]))
        days = upstream.days()
        steps[name] = lifelines[name].supply(progress_at(days, upstream.productivity(days[:-1])))
    reliances = np.array([each.reliance for each in lifelines.values()], dtype=float)
    return Supplies([*lifelines], [steps[name] for name in lifelines], reliances)


def upstream_first(lifelines: Mapping[str, Lifeline]) -> list[str]:
    one_way = "Porter's chain runs one way: remove the weakest of those reliances."
    for name, lifeline in lifelines.items():
        if "water" in lifeline.relies_on:
            cause = f"The lifelines form a cycle: water relies on {name}, which relies on water."
            raise InputError(cause, one_way)
        if unknown := [each for each in lifeline.relies_on if each not in lifelines]:
            raise InputError(
                f"{name} relies on {some(unknown)}, which isn't among the lifelines.",
                f"Add it, or name one of {some(lifelines, 12)}.",
            )
    graph = {name: each.relies_on for name, each in lifelines.items()}
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        first, *rest = error.args[1][::-1]
        cause = f"The lifelines form a cycle: {first} relies on {', which relies on '.join(rest)}."
        raise InputError(cause, one_way) from None
