"""Which of a network's facilities each fragility is for, and their curves.

Facilities are numbered as the network's nodes, then its devices.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray, IntArray, require_range
from mainshock.core.cells import normalise
from mainshock.core.errors import InputError, require_choice
from mainshock.core.wording import some
from mainshock.damage.hazus_classes import (
    CLASSES,
    EXTENSIVE,
    MODERATE,
    PUMPING_PLANT,
    RESTORATION_DAYS,
    STATES,
    TANK,
    TREATMENT_PLANT,
    WELL,
    ByState,
    class_named,
)
from mainshock.hazard.quantities import MAX_PGA_G
from mainshock.network.model import Network, is_source, require_nodes, rows_of

KINDS = ("tank", "pump", "valve", "reservoir", "junction")
"""A junction is a facility only if its demand is negative, which makes it a source."""
MAX_BETA = 3.0
PLAIN_FAILURE = STATES.index(EXTENSIVE)
"""The damage state of a failure that was observed, or comes from a single curve."""
_KEYS = ("median_pga_g", "beta", "kind", "ids", "class", "out_of_service_from")

# What a model may draw each facility as, the usual first. An inventory's sources are reservoirs.
_DRAWN_AS = {
    TANK: ("tank", "reservoir"),
    PUMPING_PLANT: ("pump", "reservoir", "junction"),
    WELL: ("reservoir", "junction", "pump"),
    TREATMENT_PLANT: ("reservoir", "junction"),
}
_FACILITY_BY_NAME = {
    **dict.fromkeys(("pumpingplant", "pumpingstation", "pumpstation"), PUMPING_PLANT),
    **dict.fromkeys(("treatmentplant", "treatment", "source"), TREATMENT_PLANT),
    "well": WELL,
}
_RESTORED_AS = {"tank": TANK, "pump": PUMPING_PLANT, "valve": PUMPING_PLANT}

Fragilities = Mapping[str, Mapping[str, Any]]
"""By a name of the user's choice, the keys of a `[fragility.NAME]`."""


class AbsentFacilityError(InputError):
    """The network has none of the kind that a fragility is for."""


class Fragility(NamedTuple):
    hazus_class: str
    """Blank for a single curve, which has no other damage states."""
    medians_g: ByState
    betas: ByState
    out_from: int
    """The least damage state that puts the facility out of service."""


def facility_kinds(network: Network) -> "pd.Series[str]":
    return pd.concat([network.nodes[["kind"]], network.devices[["kind"]]])["kind"]


def restoration_days(kind: str, hazus_class: str = "") -> ByState:
    usual = _RESTORED_AS.get(kind, TREATMENT_PLANT)
    return RESTORATION_DAYS[CLASSES[hazus_class].facility if hazus_class else usual]


def fragility_of(keys: Mapping[str, Any]) -> Fragility:
    median, beta, out_from = map(keys.get, ("median_pga_g", "beta", "out_of_service_from"))
    if keys.get("class") is not None:
        if median is not None or beta is not None:
            raise InputError(
                "A class has its own curves, so it can't have a median_pga_g or a beta too.",
                "Give either the class, or those two.",
            )
        name = class_named(keys["class"])
        facility, _, medians, betas = CLASSES[name]
        out_from = str(out_from or (EXTENSIVE if facility == TANK else MODERATE)).strip().lower()
        require_choice("out_of_service_from", out_from, STATES)
        return Fragility(name, medians, betas, STATES.index(out_from))
    if median is None or beta is None:
        raise InputError(
            f"{'median_pga_g' if median is None else 'beta'} is missing.",
            'Give median_pga_g and beta, or a class such as "unanchored steel tank".',
        )
    if out_from is not None:
        cause = "out_of_service_from picks one of a class's damage states, and there is no class."
        raise InputError(cause, "Remove it, or give a class in place of the curve.")
    require_range("median_pga_g", median, 0, MAX_PGA_G, open_low=True)
    require_range("beta", beta, 0, MAX_BETA, open_low=True)
    return Fragility("", (np.nan, np.nan, float(median), np.nan), (float(beta),) * 4, PLAIN_FAILURE)


def fragile_facilities(network: Network, fragilities: Fragilities) -> pd.DataFrame:
    """By facility number: `id`, `kind`, `class` and `fragility`. Named ids come before kinds.

    `median_pga_g` and `beta` are of the least damage state that puts it out of service.
    """
    if fragilities:
        require_nodes(network)
    kinds, rows = facility_kinds(network), dict[int, tuple[bool, str, Fragility]]()
    for name, keys in sorted(fragilities.items(), key=lambda pair: bool(pair[1].get("ids"))):
        for key in keys:
            require_choice(f"A key of fragility.{name}", key, _KEYS)
        try:
            fragility, is_named = fragility_of(keys), bool(keys.get("ids"))
        except InputError as error:
            raise error.within(f"In fragility.{name}") from None
        for number in _numbers(network, name, keys, fragility.hazus_class).tolist():
            if number in rows and rows[number][0] == is_named and rows[number][1] != name:
                raise InputError(
                    f"Both fragility.{rows[number][1]} and fragility.{name} are for "
                    f"{kinds.iloc[number]} {kinds.index[number]}.",
                    "List each in the ids of one.",
                )
            rows[number] = is_named, name, fragility
    numbers = np.array(sorted(rows), dtype=np.int64)
    chosen = [rows[number][2] for number in sorted(rows)]
    columns = {
        "id": kinds.index[numbers],
        "kind": kinds.to_numpy()[numbers],
        "class": pd.Series([each.hazus_class for each in chosen], numbers, dtype=object),
        "median_pga_g": np.array([each.medians_g[each.out_from] for each in chosen], dtype=float),
        "beta": np.array([each.betas[each.out_from] for each in chosen], dtype=float),
        "fragility": pd.Series(chosen, numbers, dtype=object),
    }
    return pd.DataFrame(columns, numbers)


def curves_of(facilities: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
    """The medians and the betas, by facility and damage state."""
    curves = np.array([(each.medians_g, each.betas) for each in facilities["fragility"]])
    medians, betas = curves.reshape(-1, 2, len(STATES)).swapaxes(0, 1)
    return medians, betas


def _numbers(network: Network, name: str, keys: Mapping[str, Any], hazus_class: str) -> IntArray:
    kinds = facility_kinds(network)
    is_facility = np.append(is_source(network.nodes), np.ones(len(network.devices), dtype=bool))
    facility = CLASSES[hazus_class].facility if hazus_class else None
    facility = facility or _FACILITY_BY_NAME.get(_singular(name))
    wanted, ids = _kinds_meant(name, keys.get("kind"), facility), keys.get("ids")
    if ids and facility and not keys.get("kind") and not kinds.isin(wanted).any():
        wanted = _DRAWN_AS[facility]
    if not ids and len(wanted) > 1:
        wanted = wanted[:2] if facility in (WELL, TREATMENT_PLANT) else wanted[:1]
    numbers = np.flatnonzero(kinds.isin(wanted).to_numpy() & is_facility)
    nouns = [f"{kind} with a negative demand" if kind == "junction" else kind for kind in wanted]
    if not len(numbers):
        fix = f"Remove fragility.{name}."
        if facility == TANK and len(wanted) == 1 and not keys.get("kind"):
            fix += " For a tank that is a source of an inventory, give its class and its id."
        raise AbsentFacilityError(
            f"The network has no {nouns[0].replace(wanted[0], f'{wanted[0]}s')}.", fix
        )
    if ids:
        return _named(kinds.iloc[numbers], numbers, ids, wanted[0], " or ".join(nouns))
    if len(wanted) > 1 and len(numbers) > 1:
        raise InputError(
            f"It isn't clear which sources fragility.{name} is for: {some(kinds.index[numbers])}.",
            'List them in its ids, or set kind = "reservoir" for every reservoir.',
        )
    return numbers


def _singular(name: str) -> str:
    return normalise(name).removesuffix("s")


def _kinds_meant(name: str, kind: str | None, facility: str | None) -> tuple[str, ...]:
    """By the key `kind`, else by the section's name, else all that such a facility may be."""
    if (singular := _singular(kind or name)) not in KINDS:
        if kind or facility is None:
            raise InputError(
                f"It isn't clear what fragility.{name} is for.",
                f"Set its kind to one of: {', '.join(KINDS)}.",
            )
        return _DRAWN_AS[facility]
    if facility is not None and not kind and singular not in _DRAWN_AS[facility]:
        raise InputError(
            f"fragility.{name} has the class of a {facility}.",
            f"Give a class for a {singular}, or set its kind.",
        )
    return (singular,)


def _named(kinds: "pd.Series[str]", numbers: IntArray, ids: Any, usual: str, noun: str) -> IntArray:
    """A node and a link may have the same id."""
    distinct = kinds.index.unique()
    is_named = kinds.index.isin(distinct[rows_of(distinct, ids, noun)])
    if len(shared := kinds.index[is_named & kinds.index.duplicated()]):
        raise InputError(
            f"{shared[0]} is the id of a {' and of a '.join(kinds[kinds.index == shared[0]])}.",
            f'Say which is meant, as in kind = "{usual}".',
        )
    return numbers[is_named]
