"""Joining materials, joints, soils and install years from a table to the pipes."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from mainshock.core import notes
from mainshock.core.errors import InputError, require_choice
from mainshock.core.tables import Table, is_blank, read_table, squash
from mainshock.core.units import KM
from mainshock.core.wording import figure, some
from mainshock.network.join import ID_SPELLINGS, match_pipes, settle_id_column
from mainshock.network.materials import JOINTS, MATERIALS, SOILS, material_named, recognise

SPELLINGS = {
    "id": ID_SPELLINGS,
    "material": ("material", "pipe material", "material type", "mat", "matl"),
    "joint": ("joint", "joint type", "joints"),
    "soil": ("soil", "soils", "soil corrosivity", "corrosivity"),
    "install_year": ("install year", "year installed", "installation year", "year", "year laid"),
}
_YEARS = range(1500, 2201)


def read_attributes(
    path: Path,
    lengths_m: "pd.Series[float]",
    columns: Mapping[str, str],
    materials: Mapping[str, str],
    code_page: str | None,
) -> pd.DataFrame:
    """The attributes that the table gives each pipe, missing where it gives none."""
    table = _read_columns(path, lengths_m.index, columns, code_page)
    lines = match_pipes(table, lengths_m.index)
    cells = table.cells.loc[lines.to_numpy()].set_axis(lines.index)
    found = pd.DataFrame(index=cells.index)
    if "material" in cells:
        found["material"] = _materials(cells["material"], materials, lengths_m, path)
    for name, vocabulary in (("joint", JOINTS), ("soil", SOILS)):
        if name in cells:
            found[name], unknown = _translate(cells[name], vocabulary, {})
            if len(unknown):
                notes.warn(
                    f"{path.name} has {name} types with no published factor, which were treated "
                    f"as not given: {_by_length(unknown, lengths_m)}. The known ones are "
                    f"{', '.join(vocabulary)}."
                )
    if "install_year" in cells:
        found["install_year"] = _years(cells["install_year"], path)
    return found.reindex(lengths_m.index)


def _read_columns(
    path: Path, pipe_ids: "pd.Index[str]", columns: Mapping[str, str], code_page: str | None
) -> Table:
    for name in columns:
        require_choice("A key of network.columns", name, SPELLINGS)
    spellings = SPELLINGS | {name: (header,) for name, header in columns.items()}
    fix = (
        "Name the columns, with --set network.columns.id=HEADER (or .material=HEADER), or with "
        'columns = { id = "HEADER" } under [network].'
    )
    table = read_table(path, spellings, list(dict.fromkeys(["id", *columns])), fix, code_page)
    if "id" not in columns:
        table = settle_id_column(table, pipe_ids, fix)
    unused = some(table.unused, 12)
    if len(table.headers) == 1:
        raise InputError(f"No column but the id is recognised among {unused}.", fix, path)
    used = ", ".join(
        header if squash(header) == squash(name) else f"{header} (as {name})"
        for name, header in table.headers.items()
    )
    notes.assume(f"Columns read from {path.name}: {used}{f'; unused: {unused}' if unused else ''}.")
    if "material" not in table.headers:
        notes.warn(f"{path.name} has no column recognised as the material. {fix}")
    return table


def _materials(
    cells: "pd.Series[str]", mapping: Mapping[str, str], lengths_m: "pd.Series[float]", path: Path
) -> "pd.Series[str]":
    own = {squash(code): material_named(material) for code, material in mapping.items()}
    materials, unknown = _translate(cells, MATERIALS, own)
    if len(unknown):
        raise InputError(
            f"These materials have no repair rate: {_by_length(unknown, lengths_m)}.",
            "Say what each behaves like, with "
            f'--set "network.materials.{squash(unknown.iloc[0])}=MATERIAL", or with '
            f'materials = {{ "{unknown.iloc[0]}" = "MATERIAL" }} under [network]. The known '
            f"ones are {', '.join(MATERIALS)}.",
            path,
        )
    return materials


def _translate(
    cells: "pd.Series[str]", vocabulary: Mapping[str, Sequence[str]], own: Mapping[str, str]
) -> tuple["pd.Series[str]", "pd.Series[str]"]:
    """The cells in our words, and those that aren't blank but have no such word."""
    words = {cell: own.get(squash(cell)) or recognise(cell, vocabulary) for cell in cells.unique()}
    translated = cells.map(words).astype(str)
    return translated, cells[translated.isna() & ~cells.map(is_blank).astype(bool)]


def _by_length(cells: "pd.Series[str]", lengths_m: "pd.Series[float]") -> str:
    totals = lengths_m[cells.index].groupby(cells).sum().sort_values(ascending=False)
    return some((f"{name!r} ({figure(length / KM)} km)" for name, length in totals.items()), 20)


def _years(cells: "pd.Series[str]", path: Path) -> "pd.Series[float]":
    def year(cell: str) -> float:
        grouped = re.sub(r"^(\d)[,.'\s\u2019](\d{3})\b", r"\1\2", cell)
        digits = re.search(r"(?<![\d.])\d{4}(?!\d)|(?<=\d\.)\d{4}$", grouped)
        is_year = digits and int(digits[0]) in _YEARS and not cell.startswith("-")
        return float(digits[0]) if digits and is_year else float("nan")

    years = cells.map(year).astype(float)
    unread = cells[years.isna() & ~cells.map(is_blank).astype(bool)]
    if len(unread):
        notes.warn(
            f"{path.name} has install years that aren't years ({some(unread.unique())}) on "
            f"{len(unread):,} of its rows; they were left blank."
        )
    return years
