"""Reading a list of the observed leaks and breaks."""

import re
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.cells import normalise
from mainshock.core.errors import InputError
from mainshock.core.numbers import MARKS, parse_number
from mainshock.core.tables import Table, Wanted, read_table
from mainshock.core.wording import count, some
from mainshock.damage.observed import MAX_ON_A_PIPE, damageable, observed_damage
from mainshock.damage.particulars import read_particulars
from mainshock.damage.ticket_columns import heads_coordinate, heads_tickets, with_own_columns
from mainshock.damage.ticket_words import OUTSTANDING
from mainshock.damage.tickets import TicketConventions, is_ticket_list, read_tickets
from mainshock.hazard.earthquake import ObservedDamage
from mainshock.hazard.placeholders import is_placeholder
from mainshock.network.columns import ID_SPELLINGS
from mainshock.network.join import match_rows, settle_id_column
from mainshock.network.model import Network
from mainshock.network.points import (
    ON_PIPE_M,
    PIPE_HEADER,
    PLACE_SPELLINGS,
    can_place,
    is_off_its_pipe,
    nearest_pipes,
)

_FIX = "Give it the columns id, leaks and breaks, with the number of each on every damaged pipe."
_FORMS = ("{}s", "{}", "number of {}s", "no of {}s", "num {}s", "n {}s", "{} count", "total {}s")
_COUNTS = {
    f"{kind}s": tuple(form.format(kind) for form in (*_FORMS, "main {}s", "pipe {}s"))
    for kind in ("leak", "break")
}
# A list with a row for each leak or break says which it is in a column such as these.
_KINDS = (
    *("damage type", "type of damage", "damage", "failure type", "failure", "defect"),
    *("repair type", "type", "kind"),
)
# Any of these shows which row has the headers.
_OF_TICKETS = ("description", "category")
_KIND_WORDS = {"leaks": r"\bleak", "breaks": r"\b(?:break|broken|burst|rupture)"}
_WANTED = Wanted(
    {"id": ID_SPELLINGS, **_COUNTS, "kind": _KINDS, "ticket": _OF_TICKETS, **PLACE_SPELLINGS},
    [],
    _FIX,
    one_of=[*_COUNTS, "kind", "ticket"],
    shapes=("Point", "LineString"),
    tests={
        "ticket": heads_tickets,
        "x": heads_coordinate("x", "lon|long|longitude"),
        "y": heads_coordinate("y", "lat|latitude"),
    },
)
_TOTALS = ("total", "repairs", "totalrepairs", "sum")
_QUANTITIES = ("count", "quantity", "qty", *_TOTALS)
_HOW_MANY = (*_QUANTITIES, "number", "n")  # on tickets, these two are the ticket's own number
_WORDS = {
    **dict.fromkeys(("", "-", "\u2013", "\u2014", "no", "n", "none", "false"), 0.0),
    **dict.fromkeys(("x", "yes", "y", "true"), 1.0),
}
_NOT_DAMAGE = re.compile(
    r"\b(?<!not )(?<!be )(repaired|fixed|closed|complete|done|cancel|duplicate|void|false alarm)",
    re.IGNORECASE,
)
_NOT_A_MAIN = re.compile(r"\b(tank|reservoir|pump|valve|hydrant|service|meter)", re.IGNORECASE)
_STATUS_OR_TYPE = re.compile("status|state|type|kind|asset|class|categ")


def read_damage(
    path: Path,
    network: Network,
    pipe_hours_column: str | None = None,
    conventions: TicketConventions | None = None,
) -> ObservedDamage:
    """A row may also name a tank, pump, valve or reservoir, which a break puts out of action.

    For `pipe_hours_column`, see `read_particulars`.
    """
    conventions = conventions or TicketConventions()
    headers = {"ticket": (*_OF_TICKETS, *conventions.columns.values())}
    wanted = replace(_WANTED, spellings={**_WANTED.spellings, **headers})
    table = read_table(path, wanted, network.origin.conventions).without("ticket")
    table = with_own_columns(table, conventions.columns)
    has_counts = not table.headers.keys().isdisjoint(_COUNTS)
    if is_ticket_list(table, network, conventions, has_counts):
        given = _counts(table) if has_counts else None
        if given is None:
            _refuse_quantities(table, _QUANTITIES)
        else:
            _compare_totals(table, given)
        tickets = read_tickets(table, network, conventions, given)
        is_left = tickets["status"].isin(OUTSTANDING)
        counts, parts = tickets.loc[is_left, [*_COUNTS]], tickets.loc[is_left, "pipe"]
        damage = _damage_of(table.only(is_left.tolist()), network, counts, parts, pipe_hours_column)
        return replace(damage, tickets=tickets)
    counts = _counts(table) if has_counts else _counts_by_kind(table)
    parts = _parts(table, network)
    _compare_totals(table, counts)
    is_damaged = counts.sum(axis=1) > 0
    _note_doubtful_rows(table, is_damaged, parts.isin(network.pipes.index))
    if len(again := parts[is_damaged][parts[is_damaged].duplicated()].unique()):
        (notes.warn if has_counts else notes.assume)(
            "repeated-damage-rows",
            f"{path.name} lists {some(again)} more than once, and the rows are added up. Delete "
            "any that report the same damage.",
        )
    damage = _damage_of(table, network, counts, parts, pipe_hours_column)
    (notes.assume if is_damaged.any() else notes.warn)(
        "observed-damage-totals",
        f"{path.name} gives {count(damage.leaks.sum(), 'leak')} and "
        f"{count(damage.breaks.sum(), 'break')} on pipes; all others are taken as undamaged.",
    )
    return damage


def _damage_of(
    table: Table,
    network: Network,
    counts: pd.DataFrame,
    parts: "pd.Series[str]",
    pipe_hours_column: str | None,
) -> ObservedDamage:
    particulars = read_particulars(table, counts.sum(axis=1), pipe_hours_column)
    try:
        return observed_damage(network, counts.join(particulars).set_axis(pd.Index(parts)))
    except InputError as error:
        raise InputError(error.cause, error.fix, table.path) from None


def _parts(table: Table, network: Network) -> "pd.Series[str]":
    """The id of the pipe or facility that each row is about."""
    ids, has_places = damageable(network).index, can_place(table, network)
    if "id" not in table.headers:
        if not has_places:
            raise InputError("The list has no column of pipe ids.", _FIX, table.path)
        return _by_place(table, network, pd.Series(None, table.cells.index, dtype=object))
    table = settle_id_column(table, ids, 'Head the column of pipe ids "id", and rename the other.')
    given, matched = table.cells["id"], match_rows(table, ids, repeats=True)
    if has_places:
        header, name = table.headers["id"], table.path.name
        pipes = network.pipes.index.get_indexer(pd.Index(matched))
        is_off = is_off_its_pipe(table, network, pipes)
        is_near = nearest_pipes(table, network, ON_PIPE_M).pipe >= 0
        contrary = (is_near & (is_off | (matched.isna() & (given != "")).to_numpy())).sum()
        if contrary > len(given) / 2 and not PIPE_HEADER.search(header):
            notes.warn(
                "damage-ids-not-pipes",
                f"The rows of {name} are placed by their coordinates. Its column {header!r} isn't "
                "taken for pipe ids, since most rows don't lie on a pipe of that id.",
            )
            return _by_place(table, network, matched.where(~matched.isin(network.pipes.index)))
        if is_off.any():
            notes.warn(
                "damage-far-from-pipe",
                f"In {name}, the coordinates of {count(is_off.sum(), 'row')} "
                f"({some(given[is_off])}) are far from the pipe that column {header!r} names. The "
                "id is used; to use the coordinates, leave it blank.",
            )
        if (given[matched.isna()] == "").all():
            return _by_place(table, network, matched)
    if len(unknown := given[matched.isna()]):
        raise table.error(
            f"The network has no pipe, tank or pump called {some(unknown.replace('', '(blank)'))}.",
            f"Use its own ids, such as {some(ids[:3])}.",
            int(unknown.index[0]),
        )
    return matched


def _by_place(table: Table, network: Network, known: "pd.Series[str]") -> "pd.Series[str]":
    """`known`, with the nearest pipe wherever it has no id."""
    if not (is_wanted := known.isna().to_numpy()).any():
        return known
    pipes = nearest_pipes(table, network, ON_PIPE_M).pipe
    if (is_lost := is_wanted & (pipes < 0)).any():
        raise table.error(
            f"No pipe is within {ON_PIPE_M:g} m of the place of {count(is_lost.sum(), 'row')}.",
            "Correct the coordinates, or give the pipe's id.",
            int(table.cells.index[is_lost][0]),
        )
    notes.assume(
        "damage-to-nearest-pipe",
        f"{table.path.name} has {count(is_wanted.sum(), 'row')} put on the nearest pipe, within "
        f"{ON_PIPE_M:g} m.",
    )
    return known.astype(object).mask(is_wanted, network.pipes.index.to_numpy()[pipes]).astype(str)


def _numbers(cells: "pd.Series[str]") -> "pd.Series[float]":
    """NaN for a cell that isn't a count."""

    def number(cell: str) -> float:
        readings = [parse_number(unicodedata.normalize("NFKC", cell), mark) for mark in MARKS]
        # No pipe has thousands of leaks, so 1,000 is 1 with three decimals.
        return _WORDS.get(cell.casefold(), min((r for r in readings if r % 1 == 0), default=np.nan))

    values = cells.map(number).astype(float)
    return values.where(values.between(0, MAX_ON_A_PIPE) & ~is_placeholder(values.to_numpy()))


def _counts(table: Table) -> pd.DataFrame:
    counts, name = pd.DataFrame(0.0, table.cells.index, list(_COUNTS)), table.path.name
    for kind, spellings in _COUNTS.items():
        if kind not in table.cells:
            continue
        values, header = _numbers(table.cells[kind]), table.headers[kind]
        bad = table.cells[kind][values.isna()]
        if len(bad) > len(values) / 2:
            cause = f"Column {header!r} holds {bad.iloc[0]!r:.60}."
            raise table.error(cause, "Give a whole number.", int(bad.index[0]))
        if len(bad):
            notes.warn(
                "unreadable-damage-counts",
                f"Column {header!r} of {name} has {count(len(bad), 'cell')} taken as 0, which may "
                f"understate the damage: {table.some_cells(bad)}. Give a whole number.",
            )
        counts[kind] = values.fillna(0)
        for other, cells in table.unused.items():
            is_same_kind = normalise(other) in map(normalise, spellings)
            if is_same_kind and cells != table.cells[kind].tolist():
                notes.warn(
                    "damage-count-columns-differ",
                    f"The {kind} are read from column {header!r} of {name}, but {other!r} gives "
                    "other numbers. Delete the wrong one.",
                )
    for kind in _COUNTS.keys() - table.headers.keys():
        counts[kind] = _rest_of_total(table, kind, counts.sum(axis=1))
    return counts


def _rest_of_total(table: Table, kind: str, others: "pd.Series[float]") -> "pd.Series[float]":
    """For the one of leaks and breaks that has no column."""
    name = table.path.name
    for header, total in _totals(table).items():
        if (rest := (total - others).fillna(0)).between(0, MAX_ON_A_PIPE).all() and rest.any():
            notes.warn(
                "damage-kind-from-total",
                f"{name} has no column of {kind}, so they are the rest of {header!r}.",
            )
            return rest.round()
    notes.warn(
        "damage-kind-missing", f"{name} has no column of {kind}, so there are taken to be none."
    )
    return others * 0


def _refuse_quantities(table: Table, headers: tuple[str, ...]) -> None:
    """Where each row is one leak or break, a column of how many would go unread."""
    if numbers := [each for each in table.unused if normalise(each) in headers]:
        raise InputError(f"Column {numbers[0]!r} counts leaks and breaks alike.", _FIX, table.path)


def _counts_by_kind(table: Table) -> pd.DataFrame:
    """One leak or one break for each row."""
    cells = table.cells.get("kind", pd.Series("", table.cells.index))
    named = pd.DataFrame({k: cells.str.contains(w, case=False) for k, w in _KIND_WORDS.items()})
    is_clear = (named.sum(axis=1) == 1) & ~cells.str.contains(r"\b(?:no|not)\b", case=False)
    if is_clear.mean() < 0.5:
        raise InputError("The list has no column of leaks or breaks.", _FIX, table.path)
    header, name = table.headers["kind"], table.path.name
    if len(bad := cells[~is_clear]):
        notes.warn(
            "unknown-damage-kind",
            f"Column {header!r} of {name} names neither a leak nor a break on "
            f"{count(len(bad), 'row')}, left out: {table.some_cells(bad)}.",
        )
    _refuse_quantities(table, _HOW_MANY)
    notes.assume(
        "damage-row-per-repair",
        f"Each row of {name} is one leak or one break, as its column {header!r} says.",
    )
    return named.mul(is_clear, axis=0).astype(float)


def _totals(table: Table) -> dict[str, "pd.Series[float]"]:
    return {
        header: pd.Series([parse_number(cell, ".") for cell in cells], table.cells.index)
        for header, cells in table.unused.items()
        if normalise(header) in _TOTALS
    }


def _compare_totals(table: Table, counts: pd.DataFrame) -> None:
    for header, stated in _totals(table).items():
        if len(lines := counts.index[stated.notna() & (stated != counts.sum(axis=1))]):
            notes.warn(
                "damage-total-differs",
                f"Column {header!r} of {table.path.name} isn't the leaks plus the breaks on "
                f"{count(len(lines), 'row')} ({some(lines)}). The leaks and breaks are used.",
            )


def _note_doubtful_rows(
    table: Table, is_damaged: "pd.Series[bool]", is_pipe: "pd.Series[bool]"
) -> None:
    for header, cells in table.by_header().items():
        if header == table.headers.get("id") or not _STATUS_OR_TYPE.search(normalise(header)):
            continue
        column = pd.Series(cells, table.cells.index)
        for pattern, rows, meaning in (
            (_NOT_DAMAGE, is_damaged, "as damage that needs a repair"),
            (_NOT_A_MAIN, is_damaged & is_pipe, "as damage to a pipe"),
        ):
            if len(marked := column[rows & column.map(pattern.search).notna()]):
                notes.warn(
                    "damage-row-status",
                    f"Column {header!r} of {table.path.name} marks {count(len(marked), 'row')} as "
                    f"{some(marked.unique())}. They are counted {meaning}; delete any that aren't.",
                )
