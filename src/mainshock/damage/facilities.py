"""Tanks, pumps, valves and reservoirs that fail by a lognormal fragility.

P(failure) = Phi(ln(PGA / median) / beta)

Each has one capacity in a sample, so it survives any aftershock weaker than what it has survived.
Facilities are numbered as the network's nodes, then its devices.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from mainshock.core.arrays import BoolArray, FloatArray, IntArray, require_range
from mainshock.core.batches import split
from mainshock.core.errors import InputError, require_choice
from mainshock.damage.events import PipeArray
from mainshock.hazard.earthquake import Hazard
from mainshock.hazard.fields import Field, residuals_in
from mainshock.hazard.quantities import MAX_PGA_G
from mainshock.network.model import Network, link_ends, require_nodes, rows_of

KINDS = ("tank", "pump", "valve", "reservoir")
MAX_BETA = 3.0
_KEYS = ("median_pga_g", "beta", "kind", "ids")
_SAMPLES_AT_ONCE = 2000

Fragilities = Mapping[str, Mapping[str, Any]]
"""By a name of the user's choice, the keys of a `[fragility.NAME]`."""


def facility_kinds(network: Network) -> "pd.Series[str]":
    return pd.concat([network.nodes[["kind"]], network.devices[["kind"]]])["kind"]


def kind_named(name: str, kind: str | None) -> str:
    singular = (kind or name).strip().lower().removesuffix("s")
    if singular not in KINDS:
        raise InputError(
            f"It isn't clear what fragility.{name} is for.",
            f"Set its kind to one of: {', '.join(KINDS)}.",
        )
    return singular


def fragile_facilities(network: Network, fragilities: Fragilities) -> pd.DataFrame:
    """By facility number: `id`, `kind`, `median_pga_g` and `beta`. Named ids come before kinds."""
    if fragilities:
        require_nodes(network)
    kinds, rows = facility_kinds(network), dict[int, tuple[bool, str, float, float]]()
    for name, keys in sorted(fragilities.items(), key=lambda pair: bool(pair[1].get("ids"))):
        for key in keys:
            require_choice(f"A key of fragility.{name}", key, _KEYS)
        kind = kind_named(name, keys.get("kind"))
        median, beta = keys.get("median_pga_g") or 0, keys.get("beta") or 0
        require_range(f"fragility.{name}.median_pga_g", median, 0, MAX_PGA_G, open_low=True)
        require_range(f"fragility.{name}.beta", beta, 0, MAX_BETA, open_low=True)
        numbers, is_named = np.flatnonzero(kinds == kind), bool(keys.get("ids"))
        if not len(numbers):
            raise InputError(f"The network has no {kind}s.", f"Remove fragility.{name}.")
        if is_named:
            numbers = numbers[rows_of(kinds.index[numbers], keys["ids"], kind)]
        for number in numbers.tolist():
            if number in rows and rows[number][0] == is_named and rows[number][1] != name:
                raise InputError(
                    f"Both fragility.{rows[number][1]} and fragility.{name} are for {kind} "
                    f"{kinds.index[number]}.",
                    "List each in the ids of one.",
                )
            rows[number] = is_named, name, float(median), float(beta)
    numbers = np.array(sorted(rows), dtype=np.int64)
    curves = np.array([[*rows[number][2:]] for number in sorted(rows)], dtype=float).reshape(-1, 2)
    columns = {"id": kinds.index[numbers], "kind": kinds.to_numpy()[numbers]}
    return pd.DataFrame(columns | {"median_pga_g": curves[:, 0], "beta": curves[:, 1]}, numbers)


def _nearest_pipe_ends(network: Network, numbers: IntArray) -> IntArray:
    """Twice a pipe's row, and 1 more for its second end: at the facility, or past its devices."""
    if not len(numbers):
        return numbers
    nodes, ends = network.nodes, link_ends(network.nodes, network.pipes).ravel()
    device_ends = link_ends(nodes, network.devices)
    at_node = np.full(len(nodes), -1)
    at_node[ends] = np.arange(len(ends))
    tails, heads = device_ends.ravel(), device_ends[:, ::-1].ravel()
    while (reaches := (at_node[tails] >= 0) & (at_node[heads] < 0)).any():
        at_node[heads[reaches]] = at_node[tails[reaches]]
    nearest = np.concatenate([at_node, at_node[device_ends[:, 0]]])[numbers]
    if (nearest < 0).any():
        name = facility_kinds(network).index[numbers[nearest < 0][0]]
        cause = f"No pipe leads to {name}, so it has no shaking."
        raise InputError(cause, "Leave it out of the ids.")
    return np.asarray(nearest)


def facility_pga_g(hazard: Hazard, numbers: IntArray) -> FloatArray:
    """At the nearest end of a pipe. Observed damage has none."""
    if hazard.observed is not None or not len(numbers):
        return np.zeros(len(numbers))
    pipe, is_last = np.divmod(_nearest_pipe_ends(hazard.sites.network, numbers), 2)
    pieces, pga = hazard.sites.pieces, hazard.shaking.pga_g
    site = np.cumsum(pieces)[pipe] - np.where(is_last, 1, pieces[pipe])
    if pga is None or np.isnan(pga[site]).any():
        raise InputError(
            "The fragilities need the peak ground acceleration, which the earthquake on day "
            f"{hazard.day:g} doesn't give.",
            "Add earthquake.pga_g or earthquake.pga_file, or use a ShakeMap or an NGA-West2 model.",
        )
    return np.asarray(pga[site])


def failure_probability(facilities: pd.DataFrame, pga_g: FloatArray) -> FloatArray:
    with np.errstate(divide="ignore"):
        demand = np.log(pga_g / facilities["median_pga_g"].to_numpy())
    return np.asarray(ndtr(demand / facilities["beta"].to_numpy()))


@dataclass(frozen=True)
class FacilityFailures:
    """As events, they fall on the parts that follow a network's pipes."""

    pipes: int
    samples: int
    sample: IntArray
    number: IntArray
    day: FloatArray
    """A row for each failure, in order of sample."""
    days: FloatArray
    chances: FloatArray
    """By earthquake and facility number, at the median shaking."""
    is_independent: bool

    @property
    def counts(self) -> IntArray:
        return np.bincount(self.sample, minlength=self.samples)

    @property
    def probability(self) -> FloatArray:
        return np.asarray(self.chances.max(axis=0, initial=0))

    def locate(self, batch: range) -> PipeArray:
        start, stop = self.sample.searchsorted([batch.start, batch.stop])
        return (self.pipes + self.number[start:stop]).astype(np.int32)

    def rates_in(self, batch: range) -> FloatArray:
        return np.zeros((len(batch), self.pipes))

    def until(self, day: float) -> "FacilityFailures":
        done, past = self.day <= day, self.days <= day
        kept = {name: getattr(self, name)[done] for name in ("sample", "number", "day")}
        return replace(self, **kept, days=self.days[past], chances=self.chances[past])


def draw_failures(
    facilities: pd.DataFrame,
    hazards: Sequence[Hazard],
    fields: Sequence[Field | None],
    samples: int,
    seed: np.random.SeedSequence,
) -> FacilityFailures:
    """Where an earthquake has a field of PGV, its PGA varies by the same factor."""
    network, numbers = hazards[0].sites.network, facilities.index.to_numpy()
    pga = [facility_pga_g(hazard, numbers) for hazard in hazards]
    chances = np.zeros((len(hazards), len(network.nodes) + len(network.devices)))
    for row, hazard in enumerate(hazards):
        chances[row, numbers] = failure_probability(facilities, pga[row])
        if hazard.observed is not None:
            chances[row, hazard.observed.facilities] = 1
    exposed = np.flatnonzero(chances.any(axis=0) | np.isin(np.arange(chances.shape[1]), numbers))
    places, pipe = exposed.searchsorted(numbers), _nearest_pipe_ends(network, numbers) // 2
    median, beta = facilities["median_pga_g"].to_numpy(), facilities["beta"].to_numpy()
    generator, failures = np.random.default_rng(seed), []
    for batch in split(samples, _SAMPLES_AT_ONCE):
        capacity = median * np.exp(beta * generator.standard_normal((len(batch), len(numbers))))
        day = np.full((len(batch), len(exposed)), np.inf)
        for hazard, field, median_pga in zip(hazards, fields, pga, strict=True):
            fails: BoolArray = np.zeros(day.shape, dtype=bool)
            factor = np.ones(1)
            if field is not None and len(numbers):
                factor = np.exp(residuals_in(field, batch)[:, field.cells.of_pipe[pipe]])
            fails[:, places] = median_pga * factor > capacity
            if hazard.observed is not None:
                fails[:, exposed.searchsorted(hazard.observed.facilities)] = True
            fails[np.array(batch) % hazard.sequences != hazard.sequence] = False
            day[fails] = np.minimum(day[fails], hazard.day)
        sample, place = np.nonzero(np.isfinite(day))
        failures.append((batch.start + sample, exposed[place], day[sample, place]))
    has_fixed_pga = all(f is None for f in fields) and all(h.sequences == 1 for h in hazards)
    is_independent = has_fixed_pga or not len(numbers)
    sample, number, day = (np.concatenate(column) for column in zip(*failures, strict=True))
    days = np.array([hazard.day for hazard in hazards])
    return FacilityFailures(
        len(network.pipes), samples, sample, number, day, days, chances, is_independent
    )
