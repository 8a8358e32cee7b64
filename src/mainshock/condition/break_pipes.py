"""The pipe of each break. Two columns of ids, or an id and a place, are compared."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.cells import FEW_PERCENT, is_blank, normalise
from mainshock.core.errors import InputError
from mainshock.core.phrases import phrase_of
from mainshock.core.tables import Table
from mainshock.core.wording import count, some
from mainshock.network.header_words import ID_WORD, PIPE_ID
from mainshock.network.join import match_rows
from mainshock.network.model import Network
from mainshock.network.points import distances_to_pipes, nearest_pipes

_PIPE_HEADER = re.compile(rf".*(?:pipe|main|link|segment)(?:asset|facility)?{ID_WORD}|{PIPE_ID}")
_ASSET_HEADER = re.compile(rf"id|name|label|asset|.*(?:asset|facility|feature|gis|unit){ID_WORD}")
_MEASURE_HEADER = re.compile(
    r"\b(?:size|diam|dia\b|dn\b|depth|len|year|age\b|cost|hours|dur|press|count|zone|ward|house)"
)
_LONG_RUN, _IN_ORDER = 10, 0.95
# A point geocoded to its address lies beside its pipe, and may be nearer another.
_TOLERANCES_FAR = 2


@dataclass(frozen=True)
class BreakLocations:
    """Where a log's rows lie, if it says."""

    table: Table
    network: Network
    tolerance_m: float
    crs: str | None

    @property
    def are_given(self) -> bool:
        return self.table.shapes is not None or bool({"x", "geometry"} & {*self.table.headers})

    @cached_property
    def nearest(self) -> "pd.Series[str]":
        near = nearest_pipes(self.table, self.network, self.tolerance_m, self.crs).pipe
        pipes = pd.Series(self.network.pipes.index[near], self.table.cells.index)
        return pipes.where(near >= 0)

    @cached_property
    def _are_comparable(self) -> bool:
        """Places that can't be read, or that miss the network, are no reason to refuse the ids."""
        if not self.are_given or self.network.drawing is None:
            return False
        try:
            if self.nearest.count():
                return True
            cause = f"No place is within {self.tolerance_m:g} m of a pipe (condition.crs)."
        except InputError as error:
            cause = error.cause
        notes.assume(
            "break-ids-unchecked", f"The breaks' ids aren't checked against their places. {cause}"
        )
        return False

    @property
    def far_m(self) -> float:
        return _TOLERANCES_FAR * self.tolerance_m

    def is_far_from_pipe(self, pipe: "pd.Series[str]") -> "pd.Series[bool]":
        """For the rows that have a place and a pipe: whether the two are far apart."""
        if not self._are_comparable:
            return pd.Series(dtype=bool)
        pipes = self.network.pipes
        rows = pipes.index.get_indexer(pd.Index(pipe)).astype(np.int64)
        distances = distances_to_pipes(self.table, self.network, rows, self.crs)
        # A model draws a long pipe straight, where the real one bends.
        bend_m = pipes["length_m"].to_numpy()[rows] / 10 if self.network.model is not None else 0
        is_far = distances > np.maximum(self.far_m, bend_m)
        return pd.Series(is_far, pipe.index)[~np.isnan(distances)]

    def agreement(self, pipe: "pd.Series[str]") -> float:
        """The share of rows by that pipe, of those by it or on another. NaN if few are either."""
        if not len(is_close := ~self.is_far_from_pipe(pipe)):
            return np.nan
        is_informative = is_close | self.nearest[is_close.index].notna()
        return float(is_close[is_informative].mean()) if is_informative.mean() >= 0.5 else np.nan


def is_pipe_header(header: str) -> bool:
    return bool(_PIPE_HEADER.fullmatch(normalise(header)))


def break_pipes(
    places: BreakLocations, days: "pd.Series[str]", is_named: bool, fix: str
) -> tuple[Table, "pd.Series[str]"]:
    """The table with the column of pipe ids, if any, as `id`; and each row's pipe, or NaN."""
    table, ids = places.table, places.network.pipes.index
    header = table.headers["id"] if is_named else _id_column(places, days, fix)
    if header is None:
        _note_placed(places.nearest, places)
        return table, places.nearest
    if header != table.headers.get("id"):
        table = table.taking("id", header)
    pipe = match_rows(table, ids, repeats=True)
    is_far = places.is_far_from_pipe(pipe)
    if len(far_rows := is_far[is_far]):
        notes.warn(
            "breaks-far-from-pipe",
            f"{table.path.name} has {count(len(far_rows), 'row')} over "
            f"{places.far_m:g} m from the pipe that column {header!r} "
            f"names (rows {some(far_rows.index)}). The id is used. Check those rows, and "
            "condition.crs.",
        )
    # An id that is unknown belongs to a pipe that is gone, and not to its neighbour.
    is_open = table.cells["id"].map(is_blank).astype(bool)
    if places.are_given and is_open.any() and places.network.drawing is not None:
        pipe = pipe.mask(is_open, places.nearest)
        _note_placed(pipe[is_open], places)
    return table, pipe


def _id_column(places: BreakLocations, days: "pd.Series[str]", fix: str) -> str | None:
    """The header of the pipes' ids, or None where the places must serve."""
    table, usual = places.table, places.table.headers.get("id")
    matched = _candidates(table, places.network)
    can_place = places.are_given and places.network.drawing is not None
    agreement = {header: places.agreement(pipe) for header, pipe in matched.items()}
    confirmed = {header: pipe for header, pipe in matched.items() if agreement[header] > 0.5}
    columns = table.by_header()
    possible = confirmed or {
        header: pipe
        for header, pipe in matched.items()
        if np.isnan(agreement[header]) and not _numbers_the_breaks(header, columns[header], days)
    }
    if not possible:
        if usual is not None and agreement.get(usual, np.nan) <= 0.5:
            notes.warn(
                "break-ids-not-pipes",
                f"The ids in column {usual!r} of {table.path.name} name other pipes than those "
                "that the breaks lie on. They seem to be the breaks' own numbers, so the places "
                "are used. To use the ids, set condition.columns.pipe.",
            )
        elif usual is not None and not can_place:
            if not _numbers_the_breaks(usual, columns[usual], days):
                return usual
            cause = f"Column {usual!r} seems to number the breaks, and not to name pipes."
            raise InputError(cause, fix, table.path)
        return None
    best = max(possible, key=lambda header: (possible[header].count(), header == usual))
    rivals = [header for header, pipe in possible.items() if _contradicts(pipe, possible[best])]
    if rivals and not confirmed:
        cause = f"It isn't clear which column holds the pipe ids: {some([best, *rivals])}."
        raise InputError(cause, fix, table.path)
    return max([best, *rivals], key=lambda header: agreement[header]) if rivals else best


def _contradicts(pipe: "pd.Series[str]", best: "pd.Series[str]") -> bool:
    differs = pipe.notna() & best.notna() & (pipe != best)
    return 2 * pipe.count() > best.count() and differs.sum() > FEW_PERCENT * pipe.count()


def _candidates(table: Table, network: Network) -> dict[str, "pd.Series[str]"]:
    """By header: the pipe that each row names. Any small number would fit a numbered pipe."""
    ids, usual, matched = network.pipes.index, table.headers.get("id"), {}
    for header in [*filter(None, [usual]), *table.unused]:
        as_ids = table if header == usual else table.taking("id", header)
        name, cells = normalise(header), as_ids.cells["id"]
        if not (header == usual or is_pipe_header(name) or _ASSET_HEADER.fullmatch(name)):
            known = cells[cells.isin(ids)]
            matches = known.nunique() if known.str.isdecimal().all() else len(known)
            if 2 * matches <= len(cells) or _MEASURE_HEADER.search(phrase_of(header)):
                continue
        with notes.gather():
            pipe = match_rows(as_ids, ids, repeats=True)
        if pipe.count():
            matched[header] = pipe
    return matched


def _numbers_the_breaks(header: str, cells: list[str], days: "pd.Series[str]") -> bool:
    """Such numbers never repeat, and run without gaps or in the order of the dates."""
    numbers = pd.to_numeric(pd.Series(cells, days.index), errors="coerce")
    if not numbers.is_unique or numbers.isna().any():
        return False
    if len(numbers) < _LONG_RUN or normalise(header) == "id":
        return normalise(header) == "id"
    if numbers.max() - numbers.min() < 1.5 * len(numbers):
        return True
    is_dated = days != ""
    if is_pipe_header(header) or days[is_dated].nunique() < _LONG_RUN:
        return False
    return bool(abs(numbers[is_dated].rank().corr(days[is_dated].rank())) > _IN_ORDER)


def _note_placed(pipe: "pd.Series[str]", places: BreakLocations) -> None:
    notes.assume(
        "breaks-to-nearest-pipe",
        f"By their place, {count(pipe.count(), 'break')} went to the nearest pipe within "
        f"{places.tolerance_m:g} m (condition.tolerance_m).",
    )
