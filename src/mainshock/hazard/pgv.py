"""Peak ground velocity (PGV) that the user gives directly."""

from pathlib import Path

import pandas as pd
from numpy.typing import ArrayLike

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import InputError
from mainshock.core.tables import read_table
from mainshock.core.units import CM
from mainshock.core.wording import count, some
from mainshock.network.join import ID_SPELLINGS, match_pipes, settle_id_column
from mainshock.network.model import Network, per_pipe

# Far above any recorded shaking, so a larger value is a mistake of units.
MAX_PGV_CM_S = 1000.0
_SPELLINGS = {"id": ID_SPELLINGS, "pgv": ("pgv_cm_s", "pgv cm/sec", "pgv")}


def checked_pgv(network: Network, pgv_m_s: ArrayLike) -> FloatArray:
    values = per_pipe(network, "pgv_m_s", pgv_m_s)
    require_range("PGV in metres a second", values, 0, MAX_PGV_CM_S * CM)
    return values


def read_pgv_table(network: Network, path: Path, code_page: str | None) -> "pd.Series[float]":
    fix = "Head the columns id and pgv_cm_s, and give PGV in cm/s."
    table = read_table(path, _SPELLINGS, ["id", "pgv"], fix, code_page)
    table = settle_id_column(table, network.pipes.index, "Delete the others, and head it id.")
    if table.headers["pgv"].casefold() == "pgv":
        notes.warn(f"The PGV column of {path.name} names no unit, and was read as cm/s.")
    lines = match_pipes(table, network.pipes.index)
    pgv_cm_s = table.numbers("pgv", 0, MAX_PGV_CM_S).loc[pd.Index(lines)].set_axis(lines.index)
    pgv_cm_s = pgv_cm_s.reindex(network.pipes.index)
    missing = pgv_cm_s.index[pgv_cm_s.isna()]
    if len(missing):
        raise InputError(
            f"There is no PGV for {count(len(missing), 'pipe')}: {some(missing)}.",
            "Give every pipe a value, with 0 for no shaking.",
            path,
        )
    notes.assume(f"Each pipe's peak ground velocity (PGV) comes from {path.name}.")
    return (pgv_cm_s * CM).rename("pgv_m_s")
