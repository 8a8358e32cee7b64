"""A caller's DataFrame of pipes, whose other columns count as they would in a CSV file."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd
from pandas.api.types import is_numeric_dtype

from mainshock.core.cells import normalise
from mainshock.core.features import as_text
from mainshock.core.tables import Conventions, Table, Wanted
from mainshock.core.units import DIAMETER_UNITS, LENGTH_UNITS
from mainshock.network.attributes import Vocabulary, given_attributes, in_our_words
from mainshock.network.columns import ATTRIBUTES, FIX, INVENTORY, unit_in
from mainshock.network.header_words import header_tests
from mainshock.network.materials import JOINTS, MATERIALS, SOILS
from mainshock.network.status import warn_of_status

_NAME = Path("the table of pipes")
PIPE_WORDS = {"material": [*MATERIALS], "joint": [*JOINTS, ""], "soil": [*SOILS, ""]}


def in_metres(pipes: pd.DataFrame) -> pd.DataFrame:
    """With `length_m` and `diameter_m`, also from headers with other units, as `diameter_mm`."""
    for name, units in (("length", LENGTH_UNITS), ("diameter", DIAMETER_UNITS)):
        spellings = {*map(normalise, INVENTORY[name])}
        for header in (each for each in pipes if normalise(str(each)) in spellings):
            unit = unit_in(str(header), units)
            if f"{name}_m" not in pipes and unit and is_numeric_dtype(pipes[header]):
                metres = pipes[header] * units[unit]
                pipes = pipes.drop(columns=header).assign(**{f"{name}_m": metres})
    return pipes


def other_columns(pipes: pd.DataFrame, standard: Collection[str]) -> Table | None:
    """Those that aren't standard, or whose words aren't, as text."""
    others = [
        name
        for name in pipes
        if name not in standard
        or (name in PIPE_WORDS and not pipes[name].isin(PIPE_WORDS[name]).all())
    ]
    if not others:
        return None
    headers = ["id", *(str(name) for name in others)]
    given = [pipes.index.to_series(), *(pipes[name] for name in others)]
    columns = [as_text((c if c.dtype.kind == "f" else c.astype(str)).to_numpy()) for c in given]
    lacking = {name: ATTRIBUTES[name] for name in ATTRIBUTES if name in others or name not in pipes}
    places = Wanted(lacking, [], FIX, tests=header_tests()).find(headers)
    return Table(
        _NAME,
        pd.DataFrame({name: columns[p] for name, p in places.items()}, range(1, len(pipes) + 1)),
        {name: headers[place] for name, place in places.items()},
        {name: columns[p] for p, name in enumerate(headers) if p not in places.values()},
        Conventions(),
    )


def with_attributes(
    pipes: pd.DataFrame, table: Table, lengths_m: "pd.Series[float]"
) -> pd.DataFrame:
    """With the materials, joints, soils, dates and factors of that table, in the standard words."""
    warn_of_status(table, lengths_m.to_numpy(), {}, "To leave them out, drop their rows.")
    given = given_attributes(table, pd.Series(table.cells.index, pipes.index))
    if given.columns.empty:
        return pipes
    standard = pipes[[name for name in PIPE_WORDS if name in pipes and name not in given]]
    tables = [table] if "material" in table.headers else []
    read = in_our_words(given.join(standard.mask(standard == "")), lengths_m, Vocabulary(), tables)
    return pipes.drop(columns=read.columns, errors="ignore").join(read)
