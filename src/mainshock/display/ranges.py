"""An estimate in words, with what its range means."""

from collections.abc import Callable

from mainshock.core.wording import percent
from mainshock.reliability.methods import UNSAMPLED
from mainshock.results.summary import Interval

# What an estimate's low and high are, by the method that gave it.
RANGES = {
    "exact": "exact",
    "quadrature": "no sampling error",
    "independent": "if pipes fail independently",
    "monte-carlo": "95% interval",
    "cut-sets": "bounds from cut sets",
    "paths": "bounds from paths",
}
_BOUNDED = ("cut-sets", "paths")


def with_range(estimate: Interval, method: str, show: Callable[[float], str] = percent) -> str:
    if method in (*UNSAMPLED, "independent"):
        return f"{show(estimate['value'])} ({RANGES[method]})"
    ends = f"{show(estimate['low'])} to {show(estimate['high'])}"
    if method in _BOUNDED:
        return f"{' to '.join(dict.fromkeys(ends.split(' to ')))} ({RANGES[method]})"
    return f"{show(estimate['value'])} ({RANGES[method]}: {ends})"
