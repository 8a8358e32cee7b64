"""Classes of susceptibility to liquefaction, as a study gives them and as maps spell them."""

import re
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Discriminator, Tag

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.cells import is_blank, words_of
from mainshock.core.errors import InputError
from mainshock.core.values import TABLE, TEXT, form_of
from mainshock.core.wording import percent, some
from mainshock.hazard.layers import read_layer
from mainshock.hazard.liquefaction import CLASSES
from mainshock.hazard.quantities import Quantity
from mainshock.hazard.readings import Layer, LayerValue
from mainshock.hazard.sites import Sites

SUSCEPTIBILITY = Quantity(
    "susceptibility to liquefaction",
    (
        *("susceptibility", "liquefaction susceptibility", "liq susceptibility", "liq susc"),
        *("susceptibi", "suscept", "susc", "liq class", "liquefaction", "liquefacti", "liq"),
        *("liquefaction potential", "liquefaction hazard", "class"),
    ),
    {"class": 1.0},
    (0, len(CLASSES) - 1),
    is_shaking=False,
    may_miss_all_pipes=True,
)
# Under every class but none, so that any class that overlaps it holds.
_UNMAPPED = 0.5
_CODES = {
    **{name.replace(" ", ""): float(code) for code, name in enumerate(CLASSES)},
    **{"vl": 1.0, "l": 2.0, "m": 3.0, "medium": 3.0, "mod": 3.0, "h": 4.0, "vh": 5.0},
    **dict.fromkeys(("n", "nil", "not", "no", "non", "rock", "bedrock", "negligible"), 0.0),
    **dict.fromkeys(("w", "water", "nm", "notmapped", "unmapped", "ice", "peat"), _UNMAPPED),
}
_FILLERS = {"susceptibility", "susceptible", "liquefaction", "liquefiable", "potential", "hazard"}
_USE_A_CLASS = f"Use one of: {', '.join(CLASSES)}. A probability goes in the key liquefaction."
_NUMBER = re.compile(r"[0-5]([.,]0*)?")


def _code_of(text: str) -> float:
    """NaN if it is no class. Of a range such as "low to moderate", the higher."""
    if _NUMBER.fullmatch(text):
        return float(text[0])
    words = [word for word in words_of(text) if word not in _FILLERS and not word.isdecimal()]
    ends = ("".join(part.split()) for part in " ".join(words).split(" to "))
    return float(np.max([_CODES.get(each, np.nan) for each in ends]))


def names_a_class(value: object) -> bool:
    """Otherwise text is a path, which has a point or a slash."""
    return isinstance(value, str) and not re.search(r"[./\\]", value)


def _with_codes(value: Any) -> Any:
    """A layer's `value`, `values` and `missing` may name classes."""

    def code(given: Any) -> Any:
        if not isinstance(given, str):
            return given
        if _code_of(given) not in range(len(CLASSES)):
            raise InputError(f"{given!r} isn't a class of susceptibility.", _USE_A_CLASS)
        return _code_of(given)

    if names_a_class(value):
        return CLASSES[int(code(value))]
    if form_of(value) not in (TEXT, TABLE):
        raise InputError(f"{value!r:.40} is neither a class nor a layer.", _USE_A_CLASS)
    if not isinstance(value, dict):
        return value
    coded = {key: code(value[key]) for key in ("value", "missing") if key in value}
    if isinstance(value.get("values"), dict):
        coded["values"] = {name: code(each) for name, each in value["values"].items()}
    return value | coded


ClassOrLayer = Annotated[
    Annotated[str, Tag(TEXT)] | LayerValue,
    Discriminator(lambda v: TEXT if names_a_class(v) else TABLE),
    BeforeValidator(_with_codes),
]


class _ClassLayer(Layer):
    """Its cells may spell the classes in any usual way, beside those that its `values` name."""

    def classified(self, cells: "pd.Series[str]", path: Path) -> "pd.Series[float]":
        given = {name.casefold(): code for name, code in (self.values or {}).items()}
        codes = {cell: given.get(cell.casefold(), _code_of(cell)) for cell in cells.unique()}
        if unknown := [c for c, code in codes.items() if np.isnan(code) and not is_blank(c)]:
            raise InputError(
                f"These aren't known classes of susceptibility: {some(map(repr, unknown), 12)}.",
                f"Give each one of: {', '.join(CLASSES)}. Write it as in "
                f'{{ file = ..., values = {{ "{unknown[0]:.40}" = "high" }} }}. A probability goes '
                "in the key liquefaction.",
                path,
            )
        if any(_NUMBER.fullmatch(cell) and cell.casefold() not in given for cell in codes):
            notes.warn(
                "susceptibility-codes",
                f"The numbers in {path.name} are read as Hazus's codes, from 0 for none to 5 for "
                "very high. If the map counts in another way, give each its class in the key "
                "values.",
            )
        return cells.map(codes).astype(float)


def read_classes(given: str | Layer, sites: Sites) -> IntArray:
    """By site: its place in `CLASSES`."""
    if isinstance(given, str):
        return np.full(len(sites), CLASSES.index(given))
    layer = _ClassLayer.model_construct(**dict(given)).having(values=given.values or {"none": 0})
    codes: FloatArray = read_layer(layer, SUSCEPTIBILITY, sites)
    if (is_unmapped := codes == _UNMAPPED).any():
        notes.warn(
            "susceptibility-unmapped",
            f"The map gives water, ice, peat or no class for {sites.describe(is_unmapped)}, "
            f"{sites.length_of(is_unmapped)}. No liquefaction is counted there. Crossings under "
            'water are often weak; to give a class, write values = { water = "very high" }.',
        )
    return codes.astype(np.int64)


def classes_in_words(codes: IntArray, sites: Sites) -> str:
    """From the highest, with each one's share of the length."""
    shares = np.bincount(codes, sites.length_m, len(CLASSES)) / sites.length_m.sum()
    parts = [f"{CLASSES[code]} on {percent(shares[code])}" for code in np.flatnonzero(shares)]
    return f"{', '.join(reversed(parts))} of the length"
