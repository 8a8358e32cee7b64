"""How much work a recovery is given. Seconds here are nominal, and the same on every machine."""

from dataclasses import dataclass

import numpy as np

from mainshock.core.arrays import FloatArray

FEWEST_SAMPLES = 16
_RUN_S, _KNOWN_DAMAGE_S = 240.0, 20.0
"""For all the samples; and for each order that is tried on one list of damage."""
# A network is too large if the fewest samples, at the fewest solutions, take so many runs' time.
_MOST_RUNS = 3
# The strata favour bad outcomes, so their samples have about this multiple of the mean repairs.
_SAMPLED_REPAIRS = 4
_STEADY_STATES, _FEWEST_STEADY_STATES = 40, 12
_DAYS_RUN, _FEWEST_DAYS_RUN = 16, 5
_CHANGES = 2000
# Each worker holds the network, and a million pipes take over 4 GB there.
_MOST_LINKS = 300_000
_STATE_S, _STATE_S_PER_LINK = 5e-4, 4.5e-6
_CHANGE_S, _CHANGE_S_PER_LINK = 6e-5, 5e-9
_SAMPLE_S, _REPAIR_S = 4e-3, 1.2e-4


@dataclass(frozen=True)
class Effort:
    links: int
    steps_a_day: int | None
    """Of the undamaged model: 0 if it is steady, and None without hydraulics."""
    factor: float = 1.0
    states: int | None = None
    """In each sample, where the study sets that."""

    @property
    def run_s(self) -> float:
        return _RUN_S * self.factor

    @property
    def _state_s(self) -> float:
        return _STATE_S + _STATE_S_PER_LINK * self.links

    @property
    def _fewest_states(self) -> int:
        return _FEWEST_DAYS_RUN * (self.steps_a_day or 0) or _FEWEST_STEADY_STATES

    @property
    def is_affordable(self) -> bool:
        return FEWEST_SAMPLES * self._fewest_states * self._state_s <= _MOST_RUNS * self.run_s

    def affords_crews(self, mean_repairs: float) -> bool:
        if self.links > _MOST_LINKS * max(self.factor, 1):
            return False
        repairs = np.full(FEWEST_SAMPLES, _SAMPLED_REPAIRS * mean_repairs)
        return self.seconds(repairs, np.zeros(FEWEST_SAMPLES)) <= _MOST_RUNS * self.run_s

    def most_states(self, is_observed: bool) -> int:
        """Solutions of the hydraulics in one recovery."""
        if self.states is not None:
            return self.states
        usual = self.factor * (_DAYS_RUN * (self.steps_a_day or 0) or _STEADY_STATES)
        states = max(min(usual, self.run_s / FEWEST_SAMPLES / self._state_s), self._fewest_states)
        if is_observed:
            states = max(states, self.factor * _KNOWN_DAMAGE_S / self._state_s)
        return round(states)

    @property
    def most_changes(self) -> int:
        """At which it is worked out who is cut off."""
        if self.states is not None and self.steps_a_day is None:
            return self.states
        return round(_CHANGES * max(self.factor, 1))

    def recovery_s(self, is_observed: bool) -> float:
        """For the hydraulics of a long recovery."""
        return self.most_states(is_observed) * self._state_s

    def likely_states(self, repairs: FloatArray, is_observed: bool) -> FloatArray:
        if self.steps_a_day is None:
            return np.zeros_like(repairs)
        states = (repairs + 2 * (repairs > 0)) * (self.steps_a_day or 2)
        return np.minimum(states, self.most_states(is_observed))

    def seconds(self, repairs: FloatArray, states: FloatArray) -> float:
        """For samples with so many repairs and solutions."""
        changes = np.minimum(2 * repairs, self.most_changes).sum()
        crews = _SAMPLE_S * len(repairs) + _REPAIR_S * repairs.sum()
        paths = changes * (_CHANGE_S + _CHANGE_S_PER_LINK * self.links)
        return float(crews + paths + self._state_s * states.sum())
