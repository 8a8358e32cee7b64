"""Matching the rows of a table to the network's pipes, by id."""

import re
import unicodedata
from collections import Counter

import pandas as pd

from mainshock.core import notes
from mainshock.core.cells import normalise
from mainshock.core.errors import InputError
from mainshock.core.tables import Table
from mainshock.core.wording import count, some
from mainshock.network.columns import ID_SPELLINGS
from mainshock.network.header_words import names_pipes


def settle_id_column(table: Table, pipe_ids: "pd.Index[str]", fix: str) -> Table:
    """The table, keyed on the one column that holds pipe ids.

    A row counter headed ID fits a network with numbered pipes, and would join the wrong rows.
    """
    known = set(map(_loose, pipe_ids))

    def matches(cells: list[str]) -> int:
        return len(known.intersection(map(_loose, set(cells))))

    header, ids = table.headers["id"], table.cells["id"].tolist()
    matched, rivals = matches(ids), []
    for name, other in table.unused.items():
        to_beat = matched / 2 if _is_id_header(name) else max(matched, len(ids) / 2)
        if other != ids and matches(other) > to_beat:
            rivals.append(name)
    if not rivals:
        return table
    if matched or len(rivals) > 1 or not _is_id_header(rivals[0]):
        raise InputError(
            f"It isn't clear which column holds the pipe ids: {some([header, *rivals])}.",
            fix,
            table.path,
        )
    return table.taking("id", rivals[0])


def _is_id_header(name: str) -> bool:
    return normalise(name) in map(normalise, ID_SPELLINGS) or names_pipes(name)


def match_rows(table: Table, pipe_ids: "pd.Index[str]", repeats: bool = False) -> "pd.Series[str]":
    """The pipe that each row names, where it names one. With `repeats`, many rows may name one."""
    given = table.cells["id"]
    matched = given.where(given.isin(pipe_ids))
    if matched.isna().any():
        matched = matched.fillna(_match_loosely(table, matched, pipe_ids, repeats))
    return matched


def match_pipes(table: Table, pipe_ids: "pd.Index[str]") -> "pd.Series[int]":
    """The line of the table that describes each pipe, for the pipes that have one."""
    given, matched = table.cells["id"], match_rows(table, pipe_ids)
    strays = given[matched.isna()].replace("", "(blank)")
    if len(strays) == len(given):
        raise InputError(
            f"No id in column {table.headers['id']!r} ({some(strays, 3)}) is a pipe of the "
            f"network ({some(pipe_ids, 3)}).",
            "Use the network's own pipe ids.",
            table.path,
        )
    if len(strays):
        notes.warn(
            "unmatched-rows",
            f"{table.path.name} has {count(len(strays), 'row')} matching no pipe, which went "
            f"unused: {some(strays)}.",
        )
    rows = table.cells.assign(id=matched).dropna(subset="id").drop_duplicates()
    repeated = rows.index[rows["id"].duplicated()]
    if len(repeated):
        ids = rows["id"][repeated].unique()
        more = f" In all, {len(ids):,} ids are duplicated: {some(ids)}." if len(ids) > 1 else ""
        raise table.error(
            f"Pipe {ids[0]!r} is listed again, with other values.{more}",
            "Keep one row for each pipe.",
            int(repeated[0]),
        )
    return pd.Series(rows.index, index=pd.Index(rows["id"], name="id"))


def _match_loosely(
    table: Table, matched: "pd.Series[str]", pipe_ids: "pd.Index[str]", repeats: bool
) -> "pd.Series[str]":
    """Spreadsheets drop leading zeros and add `.0`. Allow for that where only one pipe can fit."""
    uses = Counter(map(_loose, pipe_ids))
    unnamed = pipe_ids if repeats else pipe_ids.difference(pd.Index(matched.dropna()))
    free = {_loose(name): name for name in unnamed}
    given = table.cells["id"][matched.isna()]
    pipes = given.map(lambda name: free.get(_loose(name)) if uses[_loose(name)] == 1 else None)
    pipes = pipes.dropna()
    if len(pipes):
        notes.assume(
            "loosely-matched-ids",
            f"{table.path.name} has {count(len(pipes), 'id')} matched to pipes despite their "
            "case, the encoding of accents, leading zeros or a final .0, such as "
            f"{given[pipes.index[0]]} to {pipes.iloc[0]}.",
        )
    return pipes


def _loose(name: str) -> str:
    whole_number = re.fullmatch(r"0*(\d+)([.,]0+)?", name)
    return whole_number[1] if whole_number else unicodedata.normalize("NFKC", name).casefold()
