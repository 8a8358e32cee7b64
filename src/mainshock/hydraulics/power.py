"""When the power is out. One draw decides it for every pump, as they share a grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError
from mainshock.core.units import HOUR
from mainshock.hydraulics.simulation import Outages

PowerSteps = Sequence[Sequence[float]]
"""`[[hour, chance], ...]`: from that hour after the earthquake, the chance of having power."""


@dataclass(frozen=True)
class Power:
    seconds: FloatArray
    chances: FloatArray

    @property
    def is_certain(self) -> bool:
        return bool(np.isin(self.chances, (0, 1)).all())

    def outages(self, power_draw: float) -> Outages:
        """The power is on while `power_draw`, from 0 up to 1, is below the chance of it."""
        if not len(self.seconds):
            return ()
        return tuple(self.seconds[np.diff(power_draw >= self.chances, prepend=False)].tolist())


NO_OUTAGE = Power(np.empty(0), np.empty(0))


def power_within(steps: PowerSteps | None, hours: float) -> Power:
    if any(len(step) != 2 for step in steps or ()):
        raise InputError("The power isn't a list of steps.", "Write it as [[hour, chance], ...].")
    starts, chances = np.array(steps or (), dtype=float).reshape(-1, 2).T
    require_range("An hour of the power", starts)
    require_range("A chance of power", chances, 0, 1)
    if (np.diff(starts) <= 0).any():
        raise InputError("The hours of the power don't increase.", "List each once, in order.")
    is_within = (starts < hours) | (starts == 0)
    return Power(starts[is_within] * HOUR, chances[is_within])
