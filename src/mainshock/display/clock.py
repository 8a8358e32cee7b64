"""Clock times, for results that start at the present time."""

import math
from collections.abc import Iterable
from datetime import datetime, timedelta

from mainshock.core.units import DAY, MINUTE
from mainshock.results.model import Results

CLOCK_FORMAT = "%Y-%m-%d %H:%M"
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def present_time(results: Results) -> datetime | None:
    """Where their day 0 is that, and not the earthquake."""
    now = results.summary.get("response", {}).get("now")
    return datetime.fromisoformat(now) if now else None


def clock_times(now: datetime, days: Iterable[float], *, to_the_hour: bool = False) -> list[str]:
    """As a table stores them; empty for a time that never comes."""

    def clock_time(day: float) -> datetime:
        time = now + timedelta(minutes=round(day * DAY / MINUTE))
        return (time + timedelta(minutes=30)).replace(minute=0) if to_the_hour and day else time

    return [f"{clock_time(each):{CLOCK_FORMAT}}" if math.isfinite(each) else "" for each in days]


def spoken(stored: str) -> str:
    """Such as "Sat 14 Mar 07:30"."""
    if not stored:
        return "never"
    time = datetime.fromisoformat(stored)
    return f"{_WEEKDAYS[time.weekday()]} {time.day} {_MONTHS[time.month - 1]} {time:%H:%M}"
