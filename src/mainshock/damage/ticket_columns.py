"""Finding what each column of a field app's export holds."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime

import pandas as pd

from mainshock.core import notes
from mainshock.core.cells import is_blank, normalise
from mainshock.core.tables import Table
from mainshock.core.times import TIME_OF_DAY, read_times
from mainshock.core.wording import count
from mainshock.customers.columns import named_header

_NUMBER = "(?:id|no|nr|num|number|ref|reference|code)"
TICKET = (
    f"(?:ticket|workorder|wo|incident|servicerequest|sr|request|case|job|order|call){_NUMBER}?",
    f"(?:report|damage|event|work|task){_NUMBER}|ref|reference|wonum",
)
STATUS = (
    "(?:ticket|repair|work|workorder|wo|job|incident|request|current|damage)?status",
    "statut|estado|stato|etat",
)
LIKE_STATUS = ("state|stage|progress|.*status.*",)
"""These count only if their words are those of a status."""
TYPE = (
    "(?:damage|failure|defect|problem|incident|issue|repair|request|work|ticket|break|leak)?"
    "(?:type|kind|category|code|class)|type.+|damage|failure|defect|problem|issue",
    "(?:damage|problem)?(?:description|desc)|summary|subject|title|art|tipo",
    "what.*|.+type",
)
ASSET_TYPE = ("(?:asset|entity|feature|component)(?:type|class|category)",)
CREW = (
    "(?:assigned|repair)?(?:crew|team|gang)(?:name|id|no|number)?",
    "assigned(?:to)?|assignee|submitto|worker(?:id|name)?",
)
PLACE = (
    "(?:street|site|incident|full|wo|problem)?address|adresse|direccion",
    "location|place|street|where",
)
_WHEN = "(?:at|on|date|time|datetime|timestamp|dt|utc|local)*"
_EVENTS = {
    "reported": "report(?:ed)?|creat(?:ed|ion)|opened|received|logged|found|submitted|initiated?|"
    "call(?:ed)?|",
    "shut off": "isolat(?:ed|ion)|shut(?:off|down)?|valvedoff|valves?closed",
    "started": "(?:repair|work|act|actual)?start(?:ed)?|inprogress|arriv(?:ed|al)|onsite",
    "repaired": "(?:repair|work|act|actual)?(?:repaired|fixed|complet(?:ed|ion)|closed|resolved|"
    "finish(?:ed)?|done|restored)",
    "updated": "(?:last)?(?:updated?|edit(?:ed)?|modified|changed?)|status",
}
_RIVALS = {
    "ticket": TICKET,
    "pipe": ("pipe",),
    "type": TYPE[:1],
    "status": STATUS,
    "crew": CREW,
    "address": PLACE,
    "reported": ("reported",),
    "started": ("started",),
}
COLUMNS = (*_RIVALS, "x", "y")
_YES = re.compile("y|yes|true|x|1|oui|ja|si", re.IGNORECASE)


def heads_tickets(header: str) -> bool:
    patterns = TICKET[0], *STATUS, TYPE[0], "what.*"
    return any(re.fullmatch(pattern, normalise(header)) for pattern in patterns)


def heads_coordinate(axis: str, degrees: str) -> Callable[[str], bool]:
    pattern = f"(?:wo|sr|gps|site|map|geo|location)?(?:{axis}(?:coord|coordinate)?|{degrees})"
    return lambda header: bool(re.fullmatch(pattern, normalise(header)))


def with_own_columns(table: Table, own: Mapping[str, str]) -> Table:
    """Each of a study's headers takes the place of whichever column would be found."""
    for name, given in own.items():
        header = named_header(table, given)
        table = table.without(*(ours for ours, each in table.headers.items() if each == header))
        if name in ("x", "y"):
            table = table.taking(name, header)
            continue
        rivals = {header, *headers_like(table, _RIVALS[name])}
        table = table.without(*(ours for ours, each in table.headers.items() if each in rivals))
        others = {each: cells for each, cells in table.unused.items() if each not in rivals}
        table = replace(table, unused={name: table.unused[header]} | others)
    return table


def headers_like(table: Table, patterns: tuple[str, ...]) -> list[str]:
    """In the order of the patterns."""
    headers = [*table.by_header()]
    return [h for pattern in patterns for h in headers if re.fullmatch(pattern, normalise(h))]


def column(table: Table, header: str | None) -> "pd.Series[str]":
    """Empty for a blank, or for no header."""
    cells = pd.Series(table.by_header()[header] if header else "", table.cells.index, dtype=str)
    return cells.mask(cells.map(is_blank).astype(bool), "")


def first_filled(table: Table, patterns: tuple[str, ...]) -> str | None:
    return next((h for h in headers_like(table, patterns) if column(table, h).any()), None)


def share_known(table: Table, header: str, meaning: Callable[[str], str | None]) -> float:
    cells = column(table, header)
    return float(((cells != "") & cells.map(meaning).notna()).mean())


def with_own_words(
    meaning: Callable[[str], str | None], own: Mapping[str, str]
) -> Callable[[str], str | None]:
    plain = {normalise(word): means for word, means in own.items()}
    return lambda cell: plain.get(normalise(cell)) or meaning(cell)


def _event_headers(table: Table, event: str) -> list[str]:
    return headers_like(table, (f"(?=.){_WHEN}(?:of)?(?:{_EVENTS[event]}){_WHEN}",))


def is_ticked(table: Table, event: str) -> "pd.Series[bool]":
    """By row: whether a column for that event, such as "Isolated?", says yes."""
    headers = filter(_is_flag, _event_headers(table, event))
    ticks = [column(table, header).map(_YES.fullmatch).notna() for header in headers]
    return pd.concat([pd.Series(False, table.cells.index), *ticks], axis=1).any(axis=1)


def _is_flag(header: str) -> bool:
    return not re.search("time|date", normalise(header))


def ticket_times(table: Table, earthquake: datetime | None) -> pd.DataFrame:
    """By row and event, on the earthquake's clock."""
    times = pd.DataFrame(index=table.cells.index, columns=[*_EVENTS], dtype="datetime64[ns]")
    for event in _EVENTS:
        columns = {header: column(table, header) for header in _event_headers(table, event)}
        hours = next((each for each in columns.values() if _are_times_of_day(each)), None)
        for header, cells in columns.items():
            if cells is hours:
                continue
            if hours is not None:  # a workbook gives a date alone as its midnight
                cells = (
                    cells.str.replace(r"[ T]00:00(:00)?$", "", regex=True) + " " + hours
                ).str.strip()
            local, has_utc = read_times(cells, earthquake, table.conventions.day_first)
            if local.notna().sum() > (cells != "").sum() / 2:
                times[event] = times[event].fillna(local)
                _note_times(
                    table, header, cells[local.isna() & (cells != "")], has_utc and bool(earthquake)
                )
    return times


def _are_times_of_day(cells: "pd.Series[str]") -> bool:
    return bool(cells.map(TIME_OF_DAY.fullmatch).notna().sum() > (cells != "").sum() / 2)


def _note_times(table: Table, header: str, unread: "pd.Series[str]", has_utc: bool) -> None:
    where = f"Column {header!r} of {table.path.name}"
    if len(unread):
        notes.warn(
            "ticket-times-unread",
            f"{where} has {count(len(unread), 'cell')} without a date and time, taken as blank: "
            f"{table.some_cells(unread)}.",
        )
    if has_utc:
        notes.warn(
            "ticket-times-in-utc",
            f"{where} is in UTC, and response.earthquake_time is taken as UTC too. If it is local "
            "time, add its offset, as in 2026-03-14T04:30:00-07:00.",
        )
