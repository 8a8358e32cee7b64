"""A column of clock times, as field apps export them."""

import re
import warnings
from datetime import datetime, timedelta
from typing import NamedTuple

import pandas as pd

from mainshock.core.cells import is_blank
from mainshock.core.dates import SPREADSHEET_EPOCH

DATE_ALONE_HOURS = 12
"""A date without a time is read as noon, so it may be out by this much."""
TIME_OF_DAY = re.compile(r"\d{1,2}[:h]\d\d(:\d\d(\.\d+)?)?\s*([ap]\.?m\.?)?", re.IGNORECASE)
_HAS_DATE = re.compile(r"\d+[-/.]\w+[-/.]\d+|[^\W\d]{3,}\.?,? \d|\d [^\W\d]{3,}|^\d{8}")
_NAMED_ZONE = re.compile(r"\s+\(?(?!UTC|GMT|[AP]M)[A-Z]{2,4}T\)?$")
_YEARS = range(1970, 2200)


class Times(NamedTuple):
    local: "pd.Series[pd.Timestamp]"
    """On the clock of the time that they are near; missing where a cell isn't a time."""
    has_utc: bool
    """Some are in UTC, and that clock's offset isn't known."""


def read_times(cells: "pd.Series[str]", near: datetime | None, day_first: bool | None) -> Times:
    """A date alone is taken at noon. Day and month are in the order that lies nearer to `near`."""
    texts = [cell for cell in cells.unique().tolist() if not is_blank(cell)]
    orders = (False, True) if day_first is None else (day_first,)
    readings = [{text: _time(text, order) for text in texts} for order in orders]
    zone = near.tzinfo if near else None

    def local(time: pd.Timestamp) -> pd.Timestamp:
        return (time.tz_convert(zone) if zone and time.tzinfo else time).tz_localize(None)

    def distance(reading: dict[str, pd.Timestamp | None]) -> timedelta:
        times = sorted(local(each) for each in reading.values() if each)
        middle = near.replace(tzinfo=None) if near else times[len(times) // 2] if times else None
        return sum((abs(each - middle) / len(times) for each in times if middle), timedelta())

    chosen = {text: time for text, time in min(readings, key=distance).items() if time}
    has_utc = zone is None and any(each.utcoffset() == timedelta() for each in chosen.values())
    times = [local(chosen[cell]) if cell in chosen else None for cell in cells]
    return Times(pd.Series(times, cells.index, dtype="datetime64[ns]"), has_utc)


def _time(text: str, day_first: bool) -> pd.Timestamp | None:
    if re.fullmatch(r"\d{10}|\d{13}", text):  # seconds or milliseconds since 1970, as in ArcGIS
        return pd.Timestamp(int(text[:10]), unit="s", tz="UTC")
    if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", text):
        days = float(text.replace(",", "."))
        return (
            pd.Timestamp(SPREADSHEET_EPOCH) + timedelta(days if days % 1 else days + 0.5)
        ).round("s")
    if not _HAS_DATE.search(text):
        return None
    text = re.sub(r"(?<=\d)h(?=\d\d)", ":", _NAMED_ZONE.sub("", text))
    try:
        with warnings.catch_warnings(action="ignore"):
            is_year_first = bool(re.match(r"\d{4}", text))
            time = pd.to_datetime(text, dayfirst=day_first and not is_year_first, format="mixed")
    except (ValueError, OverflowError):
        return None
    if time.year not in _YEARS:
        return None
    return time if ":" in text or time.hour else time + timedelta(hours=DATE_ALONE_HOURS)
