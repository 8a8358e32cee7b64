"""Reading damage as field apps export it: a row for each ticket, with its type and its status."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

import pandas as pd

from mainshock.core import notes
from mainshock.core.cells import normalise
from mainshock.core.errors import InputError
from mainshock.core.tables import Table
from mainshock.core.wording import count, some
from mainshock.damage import ticket_columns as columns
from mainshock.damage.ticket_places import GENERAL_IDS, note_places, pipe_header, place_tickets
from mainshock.damage.ticket_words import (
    BREAK,
    CANCELLED,
    IN_PROGRESS,
    LEAK,
    NOT_DAMAGE,
    OPEN,
    OUTSTANDING,
    REPAIRED,
    SHUT_OFF,
    SMALL_PART,
    STATUSES,
    status_in,
    type_in,
)
from mainshock.network.columns import ROW_ID_SPELLINGS
from mainshock.network.model import Network
from mainshock.network.points import can_place

DUPLICATE, ON_NO_PIPE = "duplicate", "on no pipe"
"""Beside the statuses and `NOT_DAMAGE`: why a ticket is left out."""
DAMAGED = (*OUTSTANDING, REPAIRED)
_NAMED = 12


class TicketConventions(NamedTuple):
    """What a study says of its tickets."""

    earthquake_time: datetime | None = None
    statuses: Mapping[str, str] = {}
    types: Mapping[str, str] = {}
    """Both are by the utility's own words."""
    columns: Mapping[str, str] = {}


def is_ticket_list(
    table: Table, network: Network, conventions: TicketConventions, has_counts: bool
) -> bool:
    """It has numbers or statuses; or a row for each leak or break, with its place or its time."""
    if columns.first_filled(table, columns.TICKET) or _status_header(table, conventions):
        return True
    is_described = conventions.types or conventions.columns or conventions.earthquake_time
    has_kinds = "kind" in table.headers
    return not has_counts and (bool(is_described) or not has_kinds or can_place(table, network))


def read_tickets(
    table: Table, network: Network, conventions: TicketConventions, counts: pd.DataFrame | None
) -> pd.DataFrame:
    """A row for each of the table's, with how it was read. It may have `counts` of its own."""
    header, times = (
        pipe_header(table, network),
        columns.ticket_times(table, conventions.earthquake_time),
    )
    headers = {
        "ticket": _number_header(table, header),
        "pipe": header,
        "status": _status_header(table, conventions),
        "crew": columns.first_filled(table, columns.CREW),
        "address": columns.first_filled(table, columns.PLACE),
    }
    _note_columns(table, headers, times)
    tickets = place_tickets(table, header, network).assign(
        ticket=_numbers(table, headers["ticket"]),
        crew=columns.column(table, headers["crew"]),
        place=columns.column(table, headers["address"]),
        reported=times["reported"],
        started=times["started"],
        latest=times.max(axis=1),
    )
    tickets["status"] = _statuses(table, headers["status"], tickets["ticket"], times, conventions)
    tickets.loc[_earlier_rows(tickets, table), "status"] = DUPLICATE
    if counts is None:
        counts = _counts_by_type(table, tickets, network, conventions)
    tickets = tickets.join(counts)
    tickets.loc[tickets["status"].isin(DAMAGED) & (counts.sum(axis=1) == 0), "status"] = NOT_DAMAGE
    note_places(table, header, tickets[tickets["status"].isin(DAMAGED)], network)
    tickets.loc[tickets["status"].isin(DAMAGED) & (tickets["pipe"] == ""), "status"] = ON_NO_PIPE
    _leave_out_leaking_facilities(tickets, network)
    _note_tickets(tickets, table.path.name)
    return tickets


def _note_columns(table: Table, headers: Mapping[str, str | None], times: pd.DataFrame) -> None:
    found = [f"{name} is {header!r}" for name, header in headers.items() if header]
    lacking = [name for name, header in headers.items() if not header]
    lacking += [f"time {event}" for event in ("reported", "started") if times[event].isna().all()]
    notes.assume(
        "ticket-columns",
        f"The columns of {table.path.name}: {', '.join(found) or 'its places'}."
        + (f" None was found for: {', '.join(lacking)} (response.columns)." if lacking else ""),
    )


def _number_header(table: Table, pipes: str | None) -> str | None:
    spare = (*GENERAL_IDS[:1], "no|nr|num|number", *map(normalise, ROW_ID_SPELLINGS))
    headers = (h for h in columns.headers_like(table, (*columns.TICKET, *spare)) if h != pipes)
    return next((header for header in headers if columns.column(table, header).any()), None)


def _numbers(table: Table, header: str | None) -> "pd.Series[str]":
    """Each ticket's own, or else its row."""
    cells = columns.column(table, header)
    return cells.mask(
        cells == "", pd.Series([f"{table.row_noun} {n}" for n in cells.index], cells.index)
    )


def _status_header(table: Table, conventions: TicketConventions) -> str | None:
    meaning = columns.with_own_words(status_in, conventions.statuses)
    sure, likely = (
        columns.headers_like(table, each) for each in (columns.STATUS, columns.LIKE_STATUS)
    )
    shares = {header: columns.share_known(table, header, meaning) for header in (*sure, *likely)}
    if not sure:
        return next((header for header in likely if shares[header] > 0.5), None)
    # A plain "Status" beside "Repair status" may be that of the asset.
    return max(sure, key=lambda header: (shares[header] > 0.5, normalise(header) != "status"))


def _statuses(
    table: Table,
    header: str | None,
    numbers: "pd.Series[str]",
    times: pd.DataFrame,
    conventions: TicketConventions,
) -> "pd.Series[str]":
    cells, name = columns.column(table, header), table.path.name
    statuses = cells.map(columns.with_own_words(status_in, conventions.statuses))
    if len(unknown := cells[statuses.isna()]):
        named = (
            f"{cell!r:.40} ({some(numbers[rows.index])})" for cell, rows in unknown.groupby(unknown)
        )
        notes.warn(
            "unknown-ticket-status",
            f"Column {header!r} of {name} has an unknown status on "
            f"{count(len(unknown), 'ticket')}, taken as open: {some(named, _NAMED)}. Give its "
            "meaning in response.statuses.",
        )
    is_closed = (cells.map(normalise) == "closed") & (statuses == REPAIRED)
    if is_closed.any() and "closed" not in map(normalise, conventions.statuses):
        notes.warn(
            "closed-is-repaired",
            f"In {name}, the status Closed is taken as repaired ({some(numbers[is_closed])}). If "
            f'the valves are closed, set response.statuses.Closed to "{SHUT_OFF}"; to confirm it, '
            f'to "{REPAIRED}".',
        )
    statuses = statuses.fillna(OPEN).astype(str)
    for event, status in (("repaired", REPAIRED), ("started", IN_PROGRESS), ("shut off", SHUT_OFF)):
        has_happened = times[event].notna() | columns.is_ticked(table, event)
        # An open ticket that was once closed has been reopened, but one that is shut stays so.
        statuses[has_happened & (statuses == OPEN) & ((cells == "") | (status == SHUT_OFF))] = (
            status
        )
    if len(reopened := numbers[times["repaired"].notna() & statuses.isin(OUTSTANDING)]):
        notes.warn(
            "tickets-reopened",
            f"In {name}, there is a time of repair on {some(reopened, _NAMED)}, but the status "
            "isn't repaired. The status is used.",
        )
    return statuses


def _earlier_rows(tickets: pd.DataFrame, table: Table) -> "pd.Index[int]":
    """Of a ticket with several rows, the latest counts; or else the one that is furthest on."""
    ranks = tickets.assign(
        key=tickets["ticket"].str.casefold(), stage=tickets["status"].map(STATUSES.index)
    )
    ranks.loc[ranks["status"] == CANCELLED, "stage"] = -1  # it may only mark the spare row
    ranks = ranks.sort_values(["latest", "stage"], kind="stable", na_position="first")
    earlier = ranks[ranks.duplicated("key", keep="last")]
    if len(earlier):
        kept = (
            ranks.drop_duplicates("key", keep="last").set_index("key").loc[earlier["key"].unique()]
        )
        named = (
            f"{row.ticket} ({row.status}, on {row.pipe or 'no pipe'})" for row in kept.itertuples()
        )
        notes.warn(
            "duplicate-tickets",
            f"{table.path.name} has {count(len(kept), 'duplicate ticket')}. Each counts once, by "
            f"its latest row: {some(named, _NAMED)}. Give separate damage its own number.",
        )
    return earlier.index


def _counts_by_type(
    table: Table, tickets: pd.DataFrame, network: Network, conventions: TicketConventions
) -> pd.DataFrame:
    meaning, name = columns.with_own_words(type_in, conventions.types), table.path.name
    shares = {
        h: columns.share_known(table, h, meaning) for h in columns.headers_like(table, columns.TYPE)
    }
    headers = [header for header, share in shares.items() if share > 0]
    is_facility = (tickets["pipe"] != "") & ~tickets["pipe"].isin(network.pipes.index)
    if not headers and not is_facility.all():
        raise InputError(
            "No column says whether each ticket is a leak or a break.",
            "Give a column type with those words, or the columns leaks and breaks. For your own "
            "header, set response.columns.type; for your own words, response.types.",
            table.path,
        )
    types = pd.Series(None, tickets.index, dtype=object)
    # A description fills in where the type says nothing.
    for header in sorted(headers, key=lambda each: shares[each] <= 0.5):
        types = types.fillna(columns.column(table, header).map(meaning))
    for header in columns.headers_like(table, columns.ASSET_TYPE):
        of_asset = columns.column(table, header).map(meaning)
        is_other = of_asset.isin([SMALL_PART, NOT_DAMAGE]) & (types != NOT_DAMAGE)
        types = types.mask(is_other, of_asset)
    types = types.mask(is_facility & ~types.isin([LEAK, NOT_DAMAGE]), BREAK)
    cells = columns.column(table, headers[0] if headers else None)
    for code, rows, outcome in (
        ("unknown-ticket-type", types.isna(), "of an unknown type, taken as a leak"),
        (
            "tickets-on-small-parts",
            types == SMALL_PART,
            f"{SMALL_PART}, taken as a leak on the main",
        ),
        ("tickets-without-damage", types == NOT_DAMAGE, "with no leak or break, left out"),
    ):
        if len(listed := tickets["ticket"][rows & tickets["status"].isin(OUTSTANDING)]):
            named = listed + cells[listed.index].map(" ({!r:.40})".format)
            notes.warn(
                code,
                f"{name} has {count(len(listed), 'ticket')} {outcome}: {some(named, _NAMED)}. To "
                "change that, use response.types.",
            )
    is_leak = ~types.isin([BREAK, NOT_DAMAGE])
    return pd.DataFrame({"leaks": is_leak, "breaks": types == BREAK}).astype(float)


def _leave_out_leaking_facilities(tickets: pd.DataFrame, network: Network) -> None:
    is_working = ~tickets["pipe"].isin(network.pipes.index) & (tickets["breaks"] == 0)
    if len(leaking := tickets[is_working & tickets["status"].isin(OUTSTANDING)]):
        notes.warn(
            "facility-tickets-left-out",
            f"Only pipes can leak, so {some(leaking['ticket'], _NAMED)} on {some(leaking['pipe'])} "
            "is left out. If the facility is out of action, make its type a break.",
        )
        tickets.loc[leaking.index, "status"] = NOT_DAMAGE


def _note_tickets(tickets: pd.DataFrame, name: str) -> None:
    numbers = tickets["status"].value_counts()
    ordered = [each for each in (*STATUSES, DUPLICATE, NOT_DAMAGE, ON_NO_PIPE) if each in numbers]
    text = (
        f"{name} has {count(len(tickets), 'row')}: "
        f"{', '.join(f'{numbers[each]:,} {each}' for each in ordered)}."
    )
    if tickets["status"].isin(OUTSTANDING).any():
        notes.assume("ticket-statuses", f"{text} Only what isn't repaired yet counts as damage.")
    else:
        notes.warn(
            "no-tickets-outstanding",
            f"{text} So no damage is left. To follow it from the earthquake, remove the status.",
        )
