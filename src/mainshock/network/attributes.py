"""Pipes' materials, joints, soils, dates and K factors, from the cells of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from mainshock.core import notes
from mainshock.core.cells import FEW_PERCENT, is_blank, is_no_value_code, normalise
from mainshock.core.errors import InputError
from mainshock.core.tables import Conventions, Table, Wanted, read_table
from mainshock.core.units import KM
from mainshock.core.wording import count, figure, percent, some
from mainshock.network.columns import ATTRIBUTES, FIX, spellings_with
from mainshock.network.header_words import header_tests, names_pipes
from mainshock.network.join import settle_id_column
from mainshock.network.materials import (
    DEFAULT_MATERIAL,
    JOINTS,
    MATERIALS,
    SOIL_TEXTURES,
    SOILS,
    Material,
    is_local_code,
    is_phrase,
    joint_named,
    material_named,
    material_with_joint,
    recognise,
    recognise_material,
)
from mainshock.network.rival_columns import (
    how_values_differ,
    material_share,
    meanings,
    settle_rivals,
)

MAX_K_FACTOR = 100.0
# Of the length. A few odd records needn't stop a study; more would decide its answer.
_FEW_UNKNOWN = 0.02
_FEW_SUBSTITUTES = 0.1
# Columns that other analyses read from the same table.
_OTHER_COLUMNS = (
    "ageing factor",
    "aging factor",
    "previous breaks",
    "planned work",
    "soil type",
    "zone",
    "susceptibility",
    "vs30",
)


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
    spellings = spellings_with(ATTRIBUTES, columns)
    tests = header_tests(columns) | ({} if "id" in columns else {"id": names_pipes})
    wanted = Wanted(spellings, [*dict.fromkeys(["id", *columns])], FIX, tests=tests)
    table = settle_rivals(read_table(path, wanted, conventions, layer), spellings, columns)
    if "id" not in columns:
        table = settle_id_column(table, pipe_ids, FIX)
    has_others = {*map(normalise, table.unused)} & {*map(normalise, _OTHER_COLUMNS)}
    if len(table.headers) == 1 and not has_others:
        cause = f"No column but the id is recognised among {some(table.unused, 12)}."
        raise InputError(cause, FIX, path)
    return table


def given_attributes(table: Table, lines: "pd.Series[int]") -> pd.DataFrame:
    """By pipe in `lines`: its attributes in the table's own words, missing where blank."""
    attributes = pd.DataFrame(index=table.cells.index)
    for name in table.cells.columns.intersection(["material", "joint", "soil"]):
        cells = table.cells[name]
        attributes[name] = cells.mask(cells.isin(_placeholders(cells)))
    for name in table.cells.columns.intersection(["k1", "k2"]):
        attributes[name] = _k_factors(table, name)
    if "install_year" in table.cells:
        attributes[["install_year", "install_date"]] = table.dates("install_year")
    return attributes.loc[lines.to_numpy()].set_axis(lines.index)


def combined(later: pd.DataFrame, earlier: pd.DataFrame, tables: Sequence[Table]) -> pd.DataFrame:
    """The later table's attributes, and the earlier one's where it has none."""
    for name in later.columns.intersection(earlier.columns).difference(["install_date"]):
        first, second = later[name], earlier[name].reindex(later.index)
        if name in ("material", "joint", "soil"):
            first, second = meanings(name, first), meanings(name, second)
        if difference := how_values_differ(name, first, second):
            notes.warn(
                "attribute-tables-disagree",
                f"{tables[-1].path.name} and {tables[0].path.name} both give the {name}, and "
                f"{difference}. That of {tables[-1].path.name} is used.",
            )
    return later.combine_first(earlier)


def _placeholders(cells: "pd.Series[str]") -> list[str]:
    """0 or 9999 stands for no value among names, but may be a code among other numbers."""
    given = [cell for cell in cells.unique() if not is_blank(cell)]
    codes = [cell for cell in given if is_no_value_code(cell)]
    is_coded = any(cell.isdecimal() for cell in given if cell not in codes)
    return [c for c in cells.unique() if is_blank(c) or (c in codes and not is_coded)]


def _k_factors(table: Table, name: str) -> "pd.Series[float]":
    factors = table.numbers(name, 0, MAX_K_FACTOR, lenient=True)
    column = table.describe(name)
    if (is_code := factors.isin([99, 99.9, 99.99])).any():
        notes.warn(
            "k-factor-placeholder",
            f"{column} holds 99 on {count(is_code.sum(), 'row')}, which is taken as blank.",
        )
    if (factors == 0).mean() > FEW_PERCENT:
        notes.warn(
            "k-factor-zero",
            f"{column} is 0 on {count((factors == 0).sum(), 'row')}, so those pipes can have no "
            "such damage. Blank the cells if 0 stands for no value.",
        )
    return factors.mask(is_code)


def in_our_words(
    given: pd.DataFrame, lengths_m: "pd.Series[float]", words: Vocabulary, tables: Sequence[Table]
) -> pd.DataFrame:
    """The attribute columns of a Network's pipes."""
    given = given.reindex(lengths_m.index)
    texts = given.reindex(columns=["material", "joint", "soil"]).astype(str).fillna("")
    attributes = given.drop(columns=texts.columns, errors="ignore")
    attributes = attributes.join(_materials(texts["material"], lengths_m, words, tables))
    mapped_joints = {
        normalise(str(code)): joint_named(joint) for code, joint in words.joints.items()
    }
    joints = _translate(texts["joint"], JOINTS, mapped_joints, lengths_m)
    attributes["joint"] = joints.where(joints != "", attributes["joint"])
    if textures := [soil for soil in texts["soil"].unique() if normalise(soil) in SOIL_TEXTURES]:
        notes.assume(
            "soil-textures",
            f"Soils such as {some(textures)} say nothing of corrosion, so don't affect K1.",
        )
    soils = texts["soil"].mask(texts["soil"].isin(textures), "")
    attributes["soil"] = _translate(soils, SOILS, {}, lengths_m)
    dates = attributes.reindex(columns=["install_date"]).astype(str).fillna("")
    return attributes.assign(install_date=dates["install_date"])


def _materials(
    cells: "pd.Series[str]",
    lengths_m: "pd.Series[float]",
    words: Vocabulary,
    tables: Sequence[Table],
) -> pd.DataFrame:
    mapped = {normalise(str(c)): material_with_joint(text) for c, text in words.materials.items()}
    read = {
        cell: mapped.get(normalise(cell)) or recognise_material(cell) for cell in cells.unique()
    }
    known = {cell: material for cell, material in read.items() if material}
    default = material_named(words.default_material or DEFAULT_MATERIAL)
    assumed, has_column = ~cells.isin(known), any("material" in each.headers for each in tables)

    unmapped = {cell: each for cell, each in known.items() if normalise(cell) not in mapped}
    _note_readings(unmapped, cells, lengths_m)
    if len(unknown := cells[assumed & (cells != "")]):
        _note_unknown(unknown, lengths_m, words.default_material is not None, default, tables)
    if (blank := cells == "").any():
        length_m, share = lengths_m[blank].sum(), _share(blank, lengths_m)
        # Without any column of materials, the warning below is enough.
        is_many = not blank.all() and share > _FEW_UNKNOWN
        is_empty = blank.all() and has_column
        note = notes.warn if (is_many or is_empty) and not words.default_material else notes.assume
        note(
            "default-material",
            f"No material is given for {count(blank.sum(), 'pipe')}, {length_m / KM:,.1f} km or "
            f"{percent(share)} of the length, so {default} is assumed there "
            "(network.attributes, network.default_material).",
        )
    if tables and not has_column:
        notes.warn(
            "no-material-column",
            f"{tables[-1].path.name} has no column recognised as the material, so every pipe is "
            f"taken as {default}.{_likelier_column(tables)} {FIX}",
        )
    return pd.DataFrame(
        {
            "material": cells.map({c: known[c].name if c in known else default for c in read}),
            "material_given": cells,
            "material_assumed": assumed,
            "joint": cells.map({c: known[c].joint if c in known else "" for c in read}),
        }
    )


def _share(chosen: "pd.Series[bool]", lengths_m: "pd.Series[float]") -> float:
    return float(lengths_m[chosen].sum() / (lengths_m.sum() or 1))


def _note_readings(
    known: Mapping[str, Material], cells: "pd.Series[str]", lengths_m: "pd.Series[float]"
) -> None:
    """How the names that the study doesn't map were understood."""
    phrases = [cell for cell in known if is_phrase(cell)]
    partly = [cell for cell in phrases if known[cell].unread_words]
    is_many = _share(cells.isin(partly), lengths_m) > _FEW_UNKNOWN
    wholly = [cell for cell in phrases if cell not in partly]
    for code, listed, is_doubtful, how in (
        ("material-phrases", wholly, False, "from their whole phrase"),
        ("partial-material-names", partly, is_many, "from only a part of their name"),
    ):
        if listed:
            readings = (f"{c!r} as {known[c].name}, {known[c].joint}".rstrip(", ") for c in listed)
            note = notes.warn if is_doubtful else notes.assume
            note(code, f"Materials read {how}: {some(readings, 20)} (network.materials).")
    for name in MATERIALS:
        substitutes = [c for c, each in known.items() if each.is_substitute and each.name == name]
        if substitutes:
            is_such = cells.isin(substitutes)
            note = notes.warn if _share(is_such, lengths_m) > _FEW_SUBSTITUTES else notes.assume
            note(
                "substitute-material",
                f"These have no repair rate of their own, and are taken as {name}, as by Porter "
                f"(2016): {_by_length(cells[is_such], lengths_m)} (network.materials).",
            )


def _note_unknown(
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
        f'--set "network.materials.{normalise(unknown.iloc[0])}=MATERIAL", or in the mapping that '
        f"mainshock init drafts. The known ones are {', '.join(MATERIALS)}."
    )
    if share > _FEW_UNKNOWN:
        cause += _likelier_column(tables)
    if not has_default and (local or share > _FEW_UNKNOWN):
        fix += " Or set network.default_material, for all of them."
        raise InputError(cause, fix, tables[-1].path)
    notes.warn("unknown-material", f"{cause} They are taken as {default}. {fix}")


def _likelier_column(tables: Sequence[Table]) -> str:
    shares = {name: material_share(cells) for t in tables for name, cells in t.unused.items()}
    best = max(shares, key=lambda name: shares[name], default=None)
    if best is None or shares[best] < 0.25:
        return ""
    return f" Column {best!r} looks like materials (network.columns.material)."


def _translate(
    cells: "pd.Series[str]",
    vocabulary: Mapping[str, Sequence[str]],
    mapped: Mapping[str, str],
    lengths_m: "pd.Series[float]",
) -> "pd.Series[str]":
    words = {c: mapped.get(normalise(c)) or recognise(c, vocabulary) or "" for c in cells.unique()}
    translated = cells.map(words).astype(str)
    if len(unknown := cells[(translated == "") & (cells != "")]):
        key = " (network.joints)" if cells.name == "joint" else ""
        notes.warn(
            "unknown-joint-or-soil",
            f"These {cells.name} types have no published factor, and were treated as not given: "
            f"{_by_length(unknown, lengths_m)}. The known ones are {', '.join(vocabulary)}{key}.",
        )
    return translated


def _by_length(cells: "pd.Series[str]", lengths_m: "pd.Series[float]") -> str:
    totals = lengths_m[cells.index].groupby(cells).sum().sort_values(ascending=False)
    return some((f"{name!r} ({figure(length / KM)} km)" for name, length in totals.items()), 20)
