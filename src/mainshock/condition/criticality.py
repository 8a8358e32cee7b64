"""How much a pipe's failure matters (Assad et al. 2019, eq. 5).

criticality = sum(weight x effect value) / 10 / sum(weight), over the factors that the pipe has
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mainshock.condition.planned import as_planned
from mainshock.condition.supermatrix import (
    Judgements,
    Supermatrices,
    defaults,
    judged_priorities,
    supermatrices,
)
from mainshock.core import notes
from mainshock.core.arrays import require_range
from mainshock.core.cells import is_blank, normalise
from mainshock.core.errors import InputError, require_choice
from mainshock.core.graphs import bridges, components
from mainshock.core.tables import Table
from mainshock.core.units import LENGTH_UNITS, MM, unit_name
from mainshock.core.wording import count, in_words, some
from mainshock.network.columns import unit_in
from mainshock.network.materials import MATERIALS, SOILS, recognise, recognise_material
from mainshock.network.model import Network, all_link_ends, is_source
from mainshock.network.own_columns import by_pipe, other_headers, own_column

_HEADERS = {
    "depth": ("depth m", "depth ft", "depth", "burial depth", "installation depth"),
    "accessibility": ("accessibility",),
    "soil": ("soil type", "soil", "soils"),
    "streams": ("streams", "near stream", "near streams"),
    "population": ("population", "population density"),
    "traffic": ("traffic", "traffic disruption"),
    "alternative_route": ("alternative route",),
    "facility": ("facility", "facility type", "type of facility"),
}
_COPPER = r"(?i)copper|cop|cu"
_ANSWERS = {"y": "yes", "true": "yes", "n": "no", "false": "no"}
_YES_OR_NO = ("streams", "alternative_route")

Effects = Mapping[str, float] | Sequence[Sequence[float]]
"""By class, or as steps of `[from this value, effect]`."""


@dataclass(frozen=True, repr=False)
class Criticality:
    index: "pd.Series[float]"
    effects: pd.DataFrame
    """By pipe and factor, from 0 to 10; NaN where it isn't known."""
    weights: dict[str, float]
    """Of every factor, before those without data are left out."""
    consistency: dict[str, float]
    supermatrices: Supermatrices
    """From the judgements, or else the paper's. `weights` given by hand don't change them."""

    def __repr__(self) -> str:
        return f"<Criticality: from {', '.join(self.effects.columns)}>"


def criticality(
    network: Network,
    *,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, object] | None = None,
    weights: Mapping[str, float] | None = None,
    effects: Mapping[str, Effects] | None = None,
    judgements: Judgements = (),
) -> Criticality:
    """The arguments are the keys of `[criticality]`; `values` may also hold Series by pipe id."""
    columns, values, effects = columns or {}, values or {}, effects or {}
    priorities, consistency = judged_priorities(judgements)
    matrices = supermatrices(priorities)
    factors = matrices.weights if judgements else defaults()["weights"]
    for name in (*columns, *values, *effects, *(weights or {})):
        require_choice("A criticality factor", name, factors)
    factors = {**factors, **(weights or {})}
    if isinstance(by_material := effects.get("material"), Mapping) and "material" not in columns:
        effects = {**effects, "material": {_material(k): v for k, v in by_material.items()}}
    require_range("A weight", list(factors.values()), 0, 1e6)
    table, assumed = pd.DataFrame(index=network.pipes.index), list[str]()
    for name in (name for name, weight in factors.items() if weight):
        scale = _scale(name, effects.get(name))
        is_number = not isinstance(scale, dict)
        data = _data(network, name, columns.get(name), values.get(name), is_number)
        if data is not None and data.notna().any():
            table[name] = _effects(name, data, scale, is_asked=name in {**columns, **values})
            assumed += _assumed_effects(name, data, effects.get(name))
    table = table.dropna(axis=1, how="all")
    if not any(factors.values()):
        raise InputError("Every criticality factor has a weight of 0.", "Give one a weight.")
    if not len(table.columns):
        notes.assume(
            "no-criticality-factors",
            "No criticality factor is known, so every pipe's criticality is 0.5.",
        )
        index = pd.Series(0.5, table.index, name="criticality")
        return Criticality(index, table, factors, consistency, matrices)
    weight = table.notna() * pd.Series(factors)[table.columns]
    index = (table * weight).sum(axis=1) / weight.sum(axis=1) / 10
    _note_factors(table, factors, assumed, is_custom=bool(judgements or weights))
    total = sum(factors.values())
    shares = {name: each / total for name, each in factors.items()}
    index = as_planned(network, "criticality", index.fillna(index.mean()).rename("criticality"))
    return Criticality(index, table, shares, consistency, matrices)


def _assumed_effects(name: str, data: pd.Series, given: Effects | None) -> list[str]:
    """Those in use that neither the paper nor the study gives."""
    used = set(data.dropna().drop_duplicates().astype(str).map(_word))
    if isinstance(given, Mapping):
        used -= set(map(normalise, given))
    assumed = defaults()["assumed_effects"].get(name, {})
    return [f"{name} {word} = {n}" for word, n in assumed.items() if normalise(word) in used]


def _material(key: str) -> str:
    if re.fullmatch(_COPPER, key):
        return "copper"
    if (material := recognise_material(key)) is None:
        raise InputError(
            f"criticality.effects.material names {key!r}, which is no material.",
            f"Use copper or one of {', '.join(MATERIALS)}; or for your own codes, name their "
            "column in criticality.columns.material.",
        )
    return material.name


def _word(text: str) -> str:
    return _ANSWERS.get(normalise(text), normalise(text))


def _scale(name: str, given: Effects | None) -> dict[str, float] | np.ndarray:
    usual = defaults()["effects"][name]
    if isinstance(usual, dict) and (given is None or isinstance(given, Mapping)):
        given = {**usual, **defaults()["assumed_effects"].get(name, {}), **(given or {})}
    chosen = usual if given is None else given
    if isinstance(chosen, Mapping):
        require_range(f"An effect value of {name}", list(chosen.values()), 0, 10)
        return {_word(key): value for key, value in chosen.items()}
    if not len(chosen) or any(len(step) != 2 for step in chosen):
        raise InputError(f"The steps of {name} are incomplete.", "Give [[from, effect], ...].")
    steps = np.array(sorted(map(tuple, chosen)), dtype=float)
    require_range(f"An effect value of {name}", steps[:, 1], 0, 10)
    return steps


def _data(
    network: Network, name: str, header: str | None, value: object, is_number: bool
) -> pd.Series | None:
    """By pipe: from its column, else from `value`, else from the network itself."""
    pipes, data = network.pipes, None
    if table := _column(network, name, header):
        texts = table.cells["value"]
        cells: pd.Series = texts.mask(texts.map(is_blank).astype(bool))
        if is_number:
            unit = (unit_in(table.headers["value"], ("m", "ft")) or "m") if name == "depth" else ""
            cells = table.numbers("value", 0, 1e9) * LENGTH_UNITS.get(unit, 1)
            if unit:
                notes.assume(
                    "criticality-factor-unit",
                    f"Column {table.headers['value']!r} is read in {unit_name(unit)}.",
                )
        cells = cells.replace({"1": "yes", "0": "no"}) if name in _YES_OR_NO else cells
        data = by_pipe(network, table, cells)
    elif header:
        raise InputError(
            f"The pipes have no column {header!r} for {name}.",
            f"Name one of: {some(other_headers(network), 40) or 'none'}.",
        )
    if value is not None:
        given = pd.Series(value, pipes.index)  # type: ignore[call-overload]
        data = given if data is None else data.fillna(given)
    if data is not None:
        return data
    if name == "size":
        return (pipes["diameter_m"] / MM).round().mask(pipes["diameter_assumed"])
    if name == "material":
        is_copper = pipes["material_given"].str.fullmatch(_COPPER)
        return pipes["material"].mask(is_copper, "copper").mask(pipes["material_assumed"])
    return _has_other_route(network) if name == "alternative_route" and network.has_nodes else None


def _column(network: Network, name: str, header: str | None) -> Table | None:
    """A column headed soil is also read for its corrosivity, and may hold only that."""
    table = own_column(network, [header] if header else _HEADERS.get(name, ()))
    if table is not None or name != "soil":
        return table
    for each in network.origin.tables[::-1]:
        soil = each.headers.get("soil")
        if soil is not None and (not header or normalise(header) == normalise(soil)):
            cells = each.cells["soil"]
            if not header:
                corrosivities = [cell for cell in cells.unique() if recognise(cell, SOILS)]
                cells = cells.mask(cells.isin(corrosivities), "")
            headers = each.headers | {"value": soil}
            return replace(each, cells=each.cells.assign(value=cells), headers=headers)
    return None


def _has_other_route(network: Network) -> pd.Series:
    """No where losing the pipe parts some node from every supply.

    A tank soon empties, so it counts only in a part of the network that has no other source.
    """
    nodes = network.nodes
    ends = all_link_ends(network)
    is_tank, part = (nodes["kind"] == "tank").to_numpy(), components(len(nodes), ends)
    is_supply = is_source(nodes) & ~is_tank
    is_merged = is_supply | (is_tank & ~np.isin(part, part[is_supply]))
    ends[is_merged[ends]] = is_merged.argmax()
    is_bridge = bridges(len(nodes), ends)[: len(network.pipes)]
    return pd.Series(np.where(is_bridge, "no", "yes"), network.pipes.index)


def _effects(
    name: str, data: pd.Series, scale: dict[str, float] | np.ndarray, is_asked: bool
) -> "pd.Series[float]":
    if isinstance(scale, dict):
        words = {each: scale.get(_word(str(each))) for each in data.dropna().unique()}
        effects = data.map(words).astype(float)
    else:
        numbers = pd.to_numeric(data, errors="coerce")
        steps = np.maximum(scale[:, 0].searchsorted(numbers, "right") - 1, 0)
        effects = pd.Series(scale[steps, 1], data.index).mask(numbers.isna())
    if len(unknown := data[effects.isna()].dropna().unique()):
        cause = f"The criticality factor {name} has no effect value for {some(unknown, 8)}."
        fix = f"Give each from 0 to 10 in criticality.effects.{name}, or [[from, effect], ...]."
        if is_asked:
            raise InputError(cause, fix)
        notes.warn("criticality-factor-incomplete", f"{cause} It is left out on those pipes. {fix}")
    return effects


def _note_factors(
    table: pd.DataFrame, weights: dict[str, float], assumed: list[str], is_custom: bool
) -> None:
    whose = "the study's own weights" if is_custom else "the weights of Assad et al. (2019)"
    sentence = f"Criticality comes from {in_words(table.columns)}, with {whose}."
    if lacking := [name for name, weight in weights.items() if weight and name not in table]:
        sentence += (
            f" Without data, {in_words(lacking)} are left out, and the other weights are "
            "renormalised (criticality.columns)."
        )
    if gaps := {name: n for name, n in table.isna().sum().items() if n}:
        each = (f"{in_words([name])} on {count(n, 'pipe')}" for name, n in gaps.items())
        sentence += f" Unknown, and so left out there: {', '.join(each)}."
    notes.assume("criticality-factors-used", sentence)
    if assumed:
        notes.assume(
            "assumed-criticality-effects",
            "These effect values aren't in the paper, and are our assumption: "
            f"{in_words(assumed)} (criticality.effects).",
        )
