"""Estimates and times in words, with what their ranges mean."""

from collections.abc import Callable

from mainshock.core.units import HOURS_PER_DAY
from mainshock.core.wording import amount, figure, percent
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


def with_interval(
    text: str, low: float | None, high: float | None, show: Callable[[float], str]
) -> str:
    """A mean's text with its 95% interval, if that has any width. None is an unknown end."""
    if low is None:
        return f"{text} (95% interval: {'unknown' if high is None else f'up to {show(high)}'})"
    if high is None:
        return f"{text} (95% interval: {show(low)} or more)"
    return (
        text if show(low) == show(high) else f"{text} (95% interval: {show(low)} to {show(high)})"
    )


def elapsed(days: float) -> str:
    """In hours, if under a day."""
    hours = days * HOURS_PER_DAY
    if 0 < hours < 1:
        return amount(max(round(60 * hours), 1), "minute")
    return amount(hours, "hour") if 0 < days < 1 else amount(days, "day")


def elapsed_range(low: float | None, high: float | None) -> str:
    """Empty where the ends read alike. None is a time that never comes."""
    first, last = ("never" if days is None else elapsed(days) for days in (low, high))
    if first == last:
        return ""
    if high is None:
        return f"{first} to never"
    number, _, unit = first.partition(" ")
    is_one_unit = last.removesuffix("s").endswith(unit.removesuffix("s"))
    return f"{number if is_one_unit or low == 0 else first} to {last}"


def crews_text(crews: float | list[list[float]], is_estimated: bool) -> str:
    if isinstance(crews, list):
        return f"up to {amount(max(size for _, size in crews), 'crew')}"
    return f"{'an assumed ' if is_estimated else ''}{amount(crews, 'crew')}"


def part_of(whole: float, part: float) -> str:
    """A number of people or services. Rounding mustn't make it more than there are."""
    return figure(round(part), 2 if float(f"{part:.2g}") < whole else 3)
