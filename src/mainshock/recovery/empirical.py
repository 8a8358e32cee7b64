"""The recovery by Porter's (2016) curve, for an input that doesn't say how its pipes are joined."""

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.limits import HORIZON_DAYS
from mainshock.recovery.community import Goal
from mainshock.recovery.history import FULL_SERVICE, MOST_SERVICE
from mainshock.recovery.outcomes import LOSS, RecoveryOutcomes, curve_days
from mainshock.recovery.strata import Selection
from mainshock.restoration.arrivals import Arrivals
from mainshock.restoration.empirical import EmpiricalRecovery

# The curve is steepest just after an earthquake, so the days at which it is read crowd there.
_POINTS, _FEWEST_POINTS, _SOONEST_DAYS = 400, 8, 1e-3
_MOMENT = 1e-6


def empirical_outcomes(
    recovery: EmpiricalRecovery, arrivals: list[Arrivals], selection: Selection, goals: list[Goal]
) -> RecoveryOutcomes:
    """The `goals` are for the whole system."""
    starts, figures = arrivals[0].days, recovery.figures()
    shown, last = curve_days(starts), figures["days_to_last_repair"].to_numpy()
    after = np.geomspace(_SOONEST_DAYS, HORIZON_DAYS, max(_POINTS // len(starts), _FEWEST_POINTS))
    near = (starts[:, None] + np.append([-_MOMENT, 0], after)).ravel()
    days = np.unique(np.append(shown, near).clip(0, HORIZON_DAYS - _MOMENT))
    days = days[: days.searchsorted(last.max()) + 2]
    service, left = recovery.at(days)
    lowest = service.shape[1] - 1 - service[:, ::-1].argmin(axis=1)
    last_out = service.shape[1] - 1 - (service < FULL_SERVICE)[:, ::-1].argmax(axis=1)
    table = pd.DataFrame(
        {
            "initial_loss": 1 - figures["initial_service"],
            "peak_loss": 1 - np.minimum(service.min(axis=1), figures["initial_service"]),
            LOSS: figures[LOSS],
            **{
                name: np.minimum(_days_to(level, days, service, after_point), last)
                for name, level, after_point in (
                    ("days_to_90_percent", MOST_SERVICE, lowest),
                    ("days_to_full_service", FULL_SERVICE, lowest),
                    ("days_to_end_of_outages", FULL_SERVICE, last_out),
                )
            },
            "days_to_last_repair": last,
            "repairs": sum(each.repairs.sum(axis=1) for each in arrivals),
            "breaks": sum(each.breaks.sum(axis=1) for each in arrivals),
            "is_finished": np.isfinite(last),
        }
    )
    lost = np.zeros_like(service)
    lost[:, 1:] = ((1 - (service[:, 1:] + service[:, :-1]) / 2) * np.diff(days)).cumsum(axis=1)
    at = np.minimum(days.searchsorted(shown), len(days) - 1)
    means = np.clip(1 - np.diff(lost[:, at]) / np.diff(shown), 0, 1)
    means = np.column_stack([means, service[:, -1]])
    goal_days = [np.minimum(_days_to(goal.level, days, service, lowest), last) for goal in goals]
    details = {
        "people": 1 - means,
        "peak_people": table["peak_loss"].to_numpy(),
        "days_for_each_person": table[LOSS].to_numpy(),
        "goal_days": np.reshape(goal_days, (len(goals), len(table))).T,
    }
    return RecoveryOutcomes(selection, table, shown, means, left[:, at], len(table), details)


def _days_to(level: float, days: FloatArray, service: FloatArray, after: IntArray) -> FloatArray:
    """By sample: when the service first rises to that level after that point."""
    is_back = (service >= level) & (np.arange(len(days)) > after[:, None])
    rows, point = np.arange(len(service)), np.maximum(is_back.argmax(axis=1), 1)
    before, then = service[rows, point - 1], service[rows, point]
    along = np.divide(level - before, then - before, out=np.ones(len(rows)), where=then > before)
    day = days[point - 1] + np.clip(along, 0, 1) * (days[point] - days[point - 1])
    return np.where(service.min(axis=1) >= level, 0, np.where(is_back.any(axis=1), day, np.inf))
