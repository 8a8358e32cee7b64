"""What a crew needs beside the order of work: tickets, places, valves and clock times."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from mainshock.analyses.context import Context
from mainshock.analyses.recovery.basis import network_model, valves_of
from mainshock.analyses.recovery.reported import tickets_of
from mainshock.core.arrays import IntArray
from mainshock.core.units import HOURS_PER_DAY
from mainshock.damage.ticket_words import OPEN, OUTSTANDING
from mainshock.display.clock import clock_times
from mainshock.network.model import all_link_ends
from mainshock.network.points import ON_PIPE_M
from mainshock.recovery.issued_list import SHUT_OFF_TASK


def work_list_for_field(context: Context, work_list: pd.DataFrame) -> pd.DataFrame:
    """For damage that was found. A row has all the tickets of its pipe."""
    tickets, columns = tickets_of(context), dict[str, Any]()
    firsts, is_shut = None, np.zeros(len(work_list), dtype=bool)
    if tickets is not None:
        by_pipe = tickets[tickets["status"].isin(OUTSTANDING)].groupby("pipe")
        firsts = by_pipe.first().reindex(work_list["pipe"])
        firsts["place"] = by_pipe["place"].agg(_joined, "; ").reindex(firsts.index)
        furthest = by_pipe["status"].agg(lambda each: max(each, key=OUTSTANDING.index))
        columns["ticket"] = _texts(by_pipe["ticket"].agg(_joined, ", ").reindex(work_list["pipe"]))
        columns["status"] = _texts(furthest.reindex(work_list["pipe"]))
        is_shut = ~np.isin(columns["status"], [OPEN, ""])
    columns |= _places(context, work_list["pipe"], firsts)
    if "shut_hour" in work_list:
        is_shut |= work_list["shut_hour"].to_numpy() == 0
        is_live = (work_list["shut_hour"] == work_list["reopen_hour"]).to_numpy()
        columns["valves_to_close"] = _valves(context, work_list["pipe"], ~is_shut & ~is_live)
    return _with_clock(context, work_list.assign(**columns))


def tasks_for_field(context: Context, tasks: pd.DataFrame, ticket_rows: IntArray) -> pd.DataFrame:
    """`ticket_rows` has each task's row in the table of tickets, or -1."""
    tickets, columns, own = tickets_of(context), dict[str, Any](), None
    if tickets is not None:
        own = tickets.reset_index(drop=True).reindex(ticket_rows)
        columns["ticket"] = _texts(own["ticket"])
    columns |= _places(context, tasks["pipe"], own)
    columns["valves_to_close"] = _valves(context, tasks["pipe"], tasks["task"] == SHUT_OFF_TASK)
    columns["valves_to_open"] = _valves(context, tasks["pipe"], tasks["reopens"])
    return _with_clock(context, tasks.assign(**columns))


def _joined(cells: Iterable[str], separator: str) -> str:
    return separator.join(dict.fromkeys(filter(None, cells)))


def _texts(cells: Iterable[Any]) -> Any:
    return pd.array([cell if isinstance(cell, str) else "" for cell in cells], dtype=str)


def _places(
    context: Context, ids: "pd.Series[str]", tickets: pd.DataFrame | None
) -> dict[str, Any]:
    """As each one's ticket has it; or else the pipe's ends, and its middle."""
    network = context.studied_network
    pipes = network.pipes.index.get_indexer(pd.Index(ids))
    ends = network.pipes[["from_node", "to_node"]].to_numpy()[pipes]
    given = [""] * len(pipes) if tickets is None else _texts(tickets["place"])
    places = (own or f"between {a} and {b}" for own, (a, b) in zip(given, ends, strict=True))
    columns = {"place": _texts(places)}
    if (drawing := network.drawing) is None:
        return columns
    xy = drawing.from_metres(drawing.pipe_middles_m()[pipes]) if len(pipes) else np.empty((0, 2))
    if tickets is not None:
        allowed_m = np.fmax(ON_PIPE_M, network.pipes["length_m"].to_numpy()[pipes] / 10)
        is_near = tickets["distance_m"].to_numpy(dtype=float) <= allowed_m
        xy[is_near] = tickets[["x", "y"]].to_numpy(dtype=float)[is_near]
    xy[~np.isfinite(xy)] = np.nan
    columns |= {"x": xy[:, 0], "y": xy[:, 1]}
    if drawing.frame.crs is not None and len(xy):
        degrees = np.where(np.isnan(xy), np.nan, drawing.frame.lon_lat(xy).round(6))
        columns |= {"longitude": degrees[:, 0], "latitude": degrees[:, 1]}
    return columns


def _valves(context: Context, ids: "pd.Series[str]", is_wanted: Iterable[bool]) -> Any:
    """Those around each one's segment: by their ids, or else by where they are."""
    network, segments = context.studied_network, network_model(context).field.segments
    links, ends = network.pipes.index.append(network.devices.index), all_link_ends(network)
    known = valves.ids if (valves := valves_of(context)) else {}

    def around(pipe: int) -> str:
        return "; ".join(
            known.get((link, end)) or f"{links[link]} at {network.nodes.index[ends[link, end]]}"
            for link, end in segments.boundary(segments.of_link[pipe])
        )

    pipes = network.pipes.index.get_indexer(pd.Index(ids))
    return _texts(
        around(pipe) if wanted else ""
        for pipe, wanted in zip(pipes.tolist(), is_wanted, strict=True)
    )


def _with_clock(context: Context, table: pd.DataFrame) -> pd.DataFrame:
    keys = context.study.response
    if keys.now is None:
        return table
    times = {
        f"{name}_time": _texts(
            clock_times(keys.local(keys.now), table[f"{name}_hour"] / HOURS_PER_DAY)
        )
        for name in ("shut", "start", "finish", "reopen")
        if f"{name}_hour" in table
    }
    return table.assign(**times)
