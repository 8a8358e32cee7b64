"""Other lifelines that repairs rely on (Porter 2016, 3.4.4 and 3.4.6).

productivity = 1 - u (1 - g(t)), for reliance u and availability g
"""

from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError
from mainshock.restoration.steps import StepList, Steps, checked_steps

# Porter's Table 9, the row for water supplied by gravity.
USUAL_RELIANCE = {
    "consumables": 1.0,
    "fuel": 1.0,
    "roads": 0.0,
    "electricity": 0.03,
    "communication": 0.06,
    "natural_gas": 0.0,
}
# Times, in units of 1 / rate, between which an exponential recovery is as good as straight.
_RECOVERY_KNOTS = np.geomspace(1e-5, 40, 4000)


@dataclass(frozen=True, kw_only=True)
class Lifeline:
    reliance: float
    """The share of productivity lost while the lifeline is wholly out."""
    availability: StepList | None = None
    """`[[day, share], ...]`; fully available before the first step."""
    recovery_per_day: float | None = None
    """Or availability = 1 - exp(-rate x days)."""

    def __post_init__(self) -> None:
        require_range("reliance", self.reliance, 0, 1)
        if self.recovery_per_day is not None:
            require_range("recovery_per_day", self.recovery_per_day)
            if self.availability is not None:
                raise InputError(
                    "A lifeline has both availability and recovery_per_day.", "Keep one of them."
                )
        self._steps()

    def _steps(self) -> Steps:
        steps = [[0, 1]] if self.availability is None else self.availability
        return checked_steps("availability", steps, before=1, high=1)

    def knots(self) -> FloatArray:
        """Days between which productivity is smooth and nearly straight."""
        if self.recovery_per_day:
            return np.asarray(_RECOVERY_KNOTS / max(self.recovery_per_day, 1e-12))
        return self._steps().days

    def available(self, days: FloatArray) -> FloatArray:
        if self.recovery_per_day is None:
            return self._steps().at(days)
        return np.asarray(-np.expm1(-self.recovery_per_day * days))

    def productivity(self, days: FloatArray) -> FloatArray:
        return np.asarray(1 - self.reliance * (1 - self.available(days)))
