"""Pipes' materials, joints, soils, dates and own factors, from the cells of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.tables import Conventions, Table, Wanted, is_blank, read_table, squash
from mainshock.core.units import KM
from mainshock.core.wording import count, figure, percent, some
from mainshock.network.columns import ATTRIBUTES, FIX, spellings_with
from mainshock.network.join import settle_id_column
from mainshock.network.materials import (
    DEFAULT_MATERIAL,
    JOINTS,
    MATERIALS,
    SOILS,
    is_local_code,
    is_phrase,
    joint_named,
    material_named,
    material_with_joint,
    recognise,
    recognise_material,
)

MAX_K_FACTOR = 100.0
# Of the length. A few odd records needn't stop a study; more would decide its answer.
_FEW_UNKNOWN = 0.02


@dataclass(frozen=True)
class Vocabulary:
    """What a study says its own words mean."""

    materials: Mapping[str, str] = field(default_factory=dict)
    joints: Mapping[str, str] = field(default_factory=dict)
    default_material: str | None = None


def read_attribute_table(
    path: Path,
    pipe_ids: "pd.Index[str]",
    columns: Mapping[str, str],
    conventions: Conventions,
    layer: str | None,
) -> Table:
    wanted = Wanted(spellings_with(ATTRIBUTES, columns), [*dict.fromkeys(["id", *columns])], FIX)
    table = read_table(path, wanted, conventions, layer)
    if "id" not in columns:
        table = settle_id_column(table, pipe_ids, FIX)
    if len(table.headers) == 1:
        cause = f"No column but the id is recognised among {some(table.unused, 12)}."
        raise InputError(cause, FIX, path)
    return table


def given_attributes(table: Table, lines: "pd.Series[int]") -> pd.DataFrame:
    """By pipe in `lines`: its attributes in the table's own words, missing where blank."""
    found = pd.DataFrame(index=table.cells.index)
    for name in table.cells.columns.intersection(["material", "joint", "soil"]):
        found[name] = table.cells[name].mask(table.cells[name].map(is_blank).astype(bool))
    for name in table.cells.columns.intersection(["k1", "k2"]):
        found[name] = table.numbers(name, 0, MAX_K_FACTOR)
    if "install_year" in table.cells:
        found[["install_year", "install_date"]] = table.dates("install_year")
    return found.loc[lines.to_numpy()].set_axis(lines.index)


def in_our_words(
    given: pd.DataFrame, lengths_m: "pd.Series[float]", words: Vocabulary, tables: Sequence[Table]
) -> pd.DataFrame:
    """The attribute columns of a Network's pipes."""
    given = given.reindex(lengths_m.index)
    texts = given.reindex(columns=["material", "joint", "soil"]).astype(str).fillna("")
    found = given.drop(columns=texts.columns, errors="ignore")
    found = found.join(_materials(texts["material"], lengths_m, words, tables))
    own_joints = {squash(code): joint_named(joint) for code, joint in words.joints.items()}
    joints = _translate(texts["joint"], JOINTS, own_joints, lengths_m)
    found["joint"] = joints.where(joints != "", found["joint"])
    found["soil"] = _translate(texts["soil"], SOILS, {}, lengths_m)
    dates = found.reindex(columns=["install_date"]).astype(str).fillna("")
    return found.assign(install_date=dates["install_date"])


def _materials(
    cells: "pd.Series[str]",
    lengths_m: "pd.Series[float]",
    words: Vocabulary,
    tables: Sequence[Table],
) -> pd.DataFrame:
    own = {squash(code): material_with_joint(text) for code, text in words.materials.items()}
    read = {cell: own.get(squash(cell)) or recognise_material(cell) for cell in cells.unique()}
    known = {cell: material for cell, material in read.items() if material}
    default, assumed = (
        material_named(words.default_material or DEFAULT_MATERIAL),
        ~cells.isin(known),
    )

    if phrases := [cell for cell in known if squash(cell) not in own and is_phrase(cell)]:
        meanings = (
            f"{c!r} as {', '.join(filter(None, (known[c].name, known[c].joint)))}" for c in phrases
        )
        notes.assume(
            f"Materials read by a word in their name: {some(meanings, 20)} (network.materials)."
        )
    for name in MATERIALS:
        standing_in = [
            cell for cell, each in known.items() if each.is_stand_in and each.name == name
        ]
        if standing_in:
            notes.assume(
                f"These have no repair rate of their own, and are taken as {name}, as by Porter "
                f"(2016): {_by_length(cells[cells.isin(standing_in)], lengths_m)} "
                "(network.materials)."
            )
    if len(unknown := cells[assumed & (cells != "")]):
        _ask_about(unknown, lengths_m, words.default_material is not None, default, tables)
    if (blank := cells == "").any():
        length_m = lengths_m[blank].sum()
        notes.assume(
            f"No material is given for {count(blank.sum(), 'pipe')}, {length_m / KM:,.1f} km or "
            f"{percent(length_m / (lengths_m.sum() or 1))} of the length, so {default} is assumed "
            "there (network.attributes, network.default_material)."
        )
    if tables and not any("material" in table.headers for table in tables):
        notes.warn(
            f"{tables[-1].path.name} has no column recognised as the material, so every pipe is "
            f"taken as {default}.{_likelier_column(tables)} {FIX}"
        )
    return pd.DataFrame(
        {
            "material": cells.map(lambda cell: known[cell].name if cell in known else default),
            "material_given": cells,
            "material_assumed": assumed,
            "joint": cells.map(lambda cell: known[cell].joint if cell in known else ""),
        }
    )


def _ask_about(
    unknown: "pd.Series[str]",
    lengths_m: "pd.Series[float]",
    has_default: bool,
    default: str,
    tables: Sequence[Table],
) -> None:
    share = lengths_m[unknown.index].sum() / (lengths_m.sum() or 1)
    local = [code for code in unknown.unique() if is_local_code(code)]
    cause = (
        f"These materials aren't known: {_by_length(unknown, lengths_m)}, {percent(share)} of the "
        "length."
    )
    if local:
        cause += f" Utilities mean different things by {some(map(repr, local))}."
    fix = (
        "Say what each behaves like, with "
        f'--set "network.materials.{squash(unknown.iloc[0])}=MATERIAL", or in the mapping that '
        f"mainshock init drafts. The known ones are {', '.join(MATERIALS)}."
    )
    if share > _FEW_UNKNOWN:
        cause += _likelier_column(tables)
    if not has_default and (local or share > _FEW_UNKNOWN):
        fix += " Or set network.default_material, for all of them."
        raise InputError(cause, fix, tables[-1].path)
    notes.warn(f"{cause} They are taken as {default}. {fix}")


def _likelier_column(tables: Sequence[Table]) -> str:
    def known_share(cells: list[str]) -> float:
        sample = cells[:: len(cells) // 200 + 1]
        return sum(len(c) < 25 and bool(recognise_material(c)) for c in sample) / len(sample)

    shares = {name: known_share(cells) for t in tables for name, cells in t.unused.items()}
    best = max(shares, key=lambda name: shares[name], default=None)
    if best is None or shares[best] < 0.25:
        return ""
    return f" Column {best!r} looks like materials (network.columns.material)."


def _translate(
    cells: "pd.Series[str]",
    vocabulary: Mapping[str, Sequence[str]],
    own: Mapping[str, str],
    lengths_m: "pd.Series[float]",
) -> "pd.Series[str]":
    words = {c: own.get(squash(c)) or recognise(c, vocabulary) or "" for c in cells.unique()}
    translated = cells.map(words).astype(str)
    if len(unknown := cells[(translated == "") & (cells != "")]):
        key = " (network.joints)" if cells.name == "joint" else ""
        notes.warn(
            f"These {cells.name} types have no published factor, and were treated as not given: "
            f"{_by_length(unknown, lengths_m)}. The known ones are {', '.join(vocabulary)}{key}."
        )
    return translated


def _by_length(cells: "pd.Series[str]", lengths_m: "pd.Series[float]") -> str:
    totals = lengths_m[cells.index].groupby(cells).sum().sort_values(ascending=False)
    return some((f"{name!r} ({figure(length / KM)} km)" for name, length in totals.items()), 20)
