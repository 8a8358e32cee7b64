"""An Anderson-Darling test that holds under censoring, delayed entry and fitted parameters.

Each break's time becomes the share of the expected breaks that fall before it, counting only the
years in which pipes were at risk (total time on test; Barlow and Campo 1975). If the curve is right
those shares are uniform. The p-value comes from normal multipliers, less what fitting absorbs.
"""

import numpy as np

from mainshock.condition.distributions import Lifetime
from mainshock.condition.history import BreakIntervals
from mainshock.core.arrays import FloatArray

_DRAWS, _MOST_POINTS, _STEP, _EDGE = 999, 200, 1e-5, 1e-9


def anderson_darling(lifetime: Lifetime, intervals: BreakIntervals) -> tuple[float, float]:
    """The statistic and its p-value, for a lifetime that was fitted to these intervals."""
    times = np.unique(np.concatenate([intervals.entry, intervals.exit]))
    steps = intervals.at_risk(times[1:]) * np.diff(lifetime.cumulative_hazard(times))
    expected = np.append(0, steps.cumsum())
    shares = expected[times.searchsorted(intervals.break_times)] / expected[-1]
    size = len(shares)
    # The last interval to end in a break has a share of 1, which says nothing of the fit.
    shares = np.clip(shares, 0.1 / size + _EDGE, 1 - 0.1 / size)
    logs = np.log(shares) + np.log1p(-shares[::-1])
    statistic = float(-size - np.arange(1, 2 * size, 2) @ logs / size)
    as_extreme = (_null_distribution(lifetime, intervals) >= statistic).sum()
    return statistic, float((1 + as_extreme) / (1 + _DRAWS))


def _null_distribution(lifetime: Lifetime, intervals: BreakIntervals) -> FloatArray:
    size = min(intervals.breaks, _MOST_POINTS)
    levels = (np.arange(size) + 0.5) / size
    times = np.quantile(intervals.break_times, levels, method="inverted_cdf")
    scores = [
        lifetime.with_free(lifetime.free - step).log_hazard(times) - lifetime.log_hazard(times)
        for step in _STEP * np.eye(len(lifetime.free))
    ]
    basis = np.linalg.qr(np.column_stack(scores))[0]
    noise = np.random.default_rng(0).standard_normal((_DRAWS, size))
    walk = (noise - noise @ basis @ basis.T).cumsum(axis=1)
    along = np.arange(1, size) / size
    bridge = walk[:, :-1] - along * walk[:, -1:]
    return np.asarray((bridge**2 / (along * (1 - along))).sum(axis=1) / (size * max(size - 1, 1)))
