"""The network as each plan leaves it: an EPANET file, and the user's own table of attributes."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from mainshock.core.tables import squash
from mainshock.network.model import Network, link_ends
from mainshock.network.own_columns import by_pipe
from mainshock.planning.plans import Plans
from mainshock.study.store import table_bytes


def plan_files(
    found: Plans, network: Network, as_of: datetime.date | None, ageing_column: str | None
) -> dict[str, bytes]:
    """New pipe is dated just after `as_of`, so that it doesn't inherit the old pipe's breaks."""
    files, (cells, headers) = {}, _attributes(network)
    laid_on = "" if as_of is None else str(as_of + datetime.timedelta(1))
    for number in range(1, len(found.plans) + 1):
        pipes = found.pipes(number)
        table = cells.iloc[_like(network, pipes)].set_axis(pipes.index.rename(headers["id"]))
        is_new = ~pipes.index.isin(cells.index) | pipes.index.isin(
            found.works["id"][found.works.index == number]
        )
        # Also pipe that the study itself replaces before the earthquake.
        is_new |= (pipes["material"] != network.pipes["material"].reindex(pipes.index)).to_numpy()
        changes: dict[str, Any] = {
            "material": pipes["material"],
            "joint": pipes["joint"],
            "install_year": laid_on,
        }
        for name, value in (changes | {"k1": "", "k2": ""}).items():
            header = headers.get(name, name)
            if header in table or name in ("material", "joint"):
                table[header] = table.get(header, pd.Series("", table.index)).mask(is_new, value)
        for header in (
            each for each in table.columns if squash(each) == squash(ageing_column or "")
        ):
            table[header] = table[header].mask(is_new, "1")
        files[f"plan_{number}.inp"] = found.inp(number)
        files[f"plan_{number}_attributes.csv"] = table_bytes(table)
    return files


def _attributes(network: Network) -> tuple[pd.DataFrame, dict[str, str]]:
    """By pipe, as text under the user's headers; and the header of each of our columns."""
    if not network.origin.tables:
        return pd.DataFrame(index=network.pipes.index), {"id": "id"}
    table = network.origin.tables[-1]
    own = table.cells.drop(columns="id").rename(columns=table.headers).assign(**table.unused)
    lines = by_pipe(network, table, table.cells.index.to_series())
    return own.reindex(pd.Index(lines)).fillna("").set_axis(network.pipes.index), table.headers


def _like(network: Network, pipes: pd.DataFrame) -> np.ndarray:
    """Each pipe's own row, and for a new one that of a pipe which it meets."""
    own, at_node = len(network.pipes), np.zeros(len(network.nodes), dtype=np.int64)
    ends = link_ends(network.nodes, pipes)
    at_node[ends[:own]] = np.arange(own)[:, None]
    return np.append(np.arange(own), at_node[ends[own:, 0]])
