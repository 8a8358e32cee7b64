"""Putting each field ticket on a pipe, by its id or else by its place."""

import numpy as np
import pandas as pd
import shapely

from mainshock.core import notes
from mainshock.core.cells import normalise
from mainshock.core.errors import InputError
from mainshock.core.tables import Table
from mainshock.core.wording import count, some
from mainshock.damage.observed import damageable
from mainshock.damage.ticket_columns import column
from mainshock.network.columns import ID_SPELLINGS
from mainshock.network.header_words import names_pipes
from mainshock.network.join import match_rows
from mainshock.network.model import Network
from mainshock.network.points import (
    ON_PIPE_M,
    can_place,
    distances_to_pipes,
    is_off_its_pipe,
    nearest_pipes,
    shapes_in_metres,
)

GENERAL_IDS = ("id", "name", "label")
"""A column headed so may as well number the tickets."""
_ASSETS = ("asset", "main", "facility", "asset num", "asset uid", "asset tag", "entity uid")
_PARTS = {*map(normalise, (*ID_SPELLINGS, *_ASSETS))} - {*GENERAL_IDS}


def pipe_header(table: Table, network: Network) -> str | None:
    """Of the column that names most pipes."""
    matches = {}
    for header in table.by_header():
        is_general = normalise(header) in GENERAL_IDS
        if is_general or normalise(header) in _PARTS or names_pipes(header):
            with notes.gather():
                named = _named_parts(table, header, network)
            if not is_general or _are_pipes(table, header, named, network):
                matches[header] = (not is_general and named.notna().any(), named.notna().sum())
    return max(matches, key=matches.__getitem__, default=None)


def _named_parts(table: Table, header: str | None, network: Network) -> "pd.Series[str]":
    cells = column(table, header)
    return match_rows(table.with_cells("id", cells), damageable(network).index, repeats=True)


def _are_pipes(table: Table, header: str, named: "pd.Series[str]", network: Network) -> bool:
    fitting = named.notna().to_numpy()
    if can_place(table, network):
        pipes = network.pipes.index.get_indexer(pd.Index(named))
        fitting = fitting & ~is_off_its_pipe(table, network, pipes)
    return bool(fitting.sum() > (column(table, header) != "").sum() / 2)


def place_tickets(table: Table, header: str | None, network: Network) -> pd.DataFrame:
    """By row: the `pipe`, which is empty for none; its `distance_m`; and the drawing's `x`, `y`."""
    parts, ids = _named_parts(table, header, network).astype(object), network.pipes.index
    placed = pd.DataFrame(np.nan, table.cells.index, ["distance_m", "x", "y"])
    if can_place(table, network):
        assert network.drawing is not None
        nearest = nearest_pipes(table, network, 2e7).pipe
        pipes = np.where(parts.isna(), nearest, ids.get_indexer(pd.Index(parts)))
        placed["distance_m"] = distances_to_pipes(table, network, pipes)
        parts = parts.mask(
            parts.isna() & (placed["distance_m"] <= ON_PIPE_M), ids.to_numpy()[pipes]
        )
        points = shapely.centroid(shapes_in_metres(table, network))
        metres = np.column_stack([shapely.get_x(points), shapely.get_y(points)])
        xy = network.drawing.from_metres(metres)
        placed[["x", "y"]] = np.where(np.isfinite(xy), xy, np.nan)
    elif header is None:
        raise InputError(
            "It has no column of pipe ids, and no places that can be put on the network.",
            "Give a column pipe; or longitude and latitude, with network.crs if the network's "
            "place on Earth isn't known. Name your own headers in response.columns.",
            table.path,
        )
    return placed.assign(pipe=parts.fillna("").astype(str))


def note_places(table: Table, header: str | None, tickets: pd.DataFrame, network: Network) -> None:
    """`tickets` are those that count, with their places."""
    given, name = column(table, header)[tickets.index], table.path.name
    is_lost, is_unknown = tickets["pipe"] == "", _named_parts(table, header, network).isna()
    is_unknown = is_unknown[tickets.index]
    lost = [
        f"{ticket} ({_why_lost(pipe, metres)})"
        for ticket, pipe, metres in zip(
            *(each[is_lost] for each in (tickets["ticket"], given, tickets["distance_m"])),
            strict=True,
        )
    ]
    fix = "Correct the coordinates, or give the pipe's id."
    if is_lost.all() and len(lost):
        raise InputError(f"No ticket is on a pipe of the network: {some(lost)}.", fix, table.path)
    if lost:
        notes.warn(
            "tickets-off-the-network",
            f"{name} has {count(len(lost), 'ticket')} on no pipe, left out and given no crew: "
            f"{some(lost, len(lost))}. {fix}",
        )
    if (by_place := is_unknown & ~is_lost).any():
        notes.assume(
            "tickets-to-nearest-pipe",
            f"{name} has {count(by_place.sum(), 'ticket')} put on the nearest pipe, within "
            f"{ON_PIPE_M:g} m.",
        )
    if len(misnamed := tickets["ticket"][by_place & (given != "")]):
        notes.warn(
            "ticket-pipes-unknown",
            f"Column {header!r} of {name} names no pipe of the network on "
            f"{count(len(misnamed), 'ticket')} ({some(misnamed)}). Their places are used.",
        )
    lengths = network.pipes["length_m"].reindex(tickets["pipe"]).to_numpy()
    is_off = ~is_unknown & (tickets["distance_m"] > np.fmax(ON_PIPE_M, lengths / 10))
    if len(off := tickets["ticket"][is_off]):
        notes.warn(
            "tickets-far-from-their-pipe",
            f"In {name}, the place of {count(len(off), 'ticket')} ({some(off, 12)}) is far from "
            "the pipe that it names. The pipe is used; to use the place, leave it blank.",
        )


def _why_lost(pipe: str, metres: float) -> str:
    reasons = [f"there is no pipe {pipe}"] if pipe else []
    if np.isfinite(metres):
        reasons.append(f"{metres:,.0f} m from the nearest pipe")
    return "; ".join(reasons) or "no pipe and no place"
