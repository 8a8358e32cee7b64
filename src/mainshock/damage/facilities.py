"""Tanks, pumps, valves and sources that are damaged by lognormal fragility curves.

P(a damage state is reached) = Phi(ln(PGA / median) / beta)

One draw gives a facility its capacity for every state, and for a whole sequence. So it survives any
aftershock weaker than what it has survived.
Facilities are numbered as the network's nodes, then its devices.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.batches import split
from mainshock.core.errors import InputError
from mainshock.core.units import HOURS_PER_DAY
from mainshock.damage.events import PipeArray
from mainshock.damage.fragilities import PLAIN_FAILURE, curves_of, facility_kinds, restoration_days
from mainshock.damage.hazus_classes import STATES
from mainshock.damage.remembered import remembered
from mainshock.hazard.earthquake import Hazard
from mainshock.hazard.fields import Field, residuals_in
from mainshock.network.model import Network, link_ends

_SAMPLES_AT_ONCE = 2000
_UNDAMAGED = -1
_BY_ROW = ("sample", "number", "day", "outage_days", "has_class", "has_own_time", "is_first")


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


def _exceedance(facilities: pd.DataFrame, pga_g: FloatArray) -> FloatArray:
    """By facility and damage state: the chance of that state or a worse one.

    Far in their tails two curves may cross, and the worse state then holds.
    """
    medians, betas = curves_of(facilities)
    with np.errstate(divide="ignore"):
        chances = np.nan_to_num(ndtr(np.log(pga_g[:, None] / medians) / betas))
    return np.asarray(np.maximum.accumulate(chances[:, ::-1], axis=1)[:, ::-1])


@dataclass(frozen=True)
class FacilityFailures:
    """A row for each outage, in order of sample. A worse state later on is a further row.

    As events, the first failures fall on the parts that follow a network's pipes.
    """

    pipes: int
    facilities: int
    samples: int
    sample: IntArray
    number: IntArray
    day: FloatArray
    outage_days: FloatArray
    """The damage state's mean; without a class, that of extensive damage; or as observed."""
    has_class: BoolArray
    has_own_time: BoolArray
    """By its class, or by the hours observed."""
    is_first: BoolArray
    """Of that facility in its sample."""
    exposed: IntArray
    """The numbers of those that can fail."""
    days: FloatArray
    chances: FloatArray
    """By earthquake and exposed facility, at the median shaking."""
    state_chances: FloatArray
    """By exposed facility and damage state: that it is the worst of the whole sequence."""
    is_independent: bool

    @property
    def counts(self) -> IntArray:
        """Of the facilities that fail in each sample."""
        return np.bincount(self.sample[self.is_first], minlength=self.samples)

    @property
    def probability(self) -> FloatArray:
        """By facility number."""
        probability = np.zeros(self.facilities)
        probability[self.exposed] = self.chances.max(axis=0, initial=0)
        return probability

    def locate(self, batch: range) -> PipeArray:
        rows = slice(*self.sample.searchsorted([batch.start, batch.stop]))
        return (self.pipes + self.number[rows][self.is_first[rows]]).astype(np.int32)

    def rates_in(self, batch: range) -> FloatArray:
        return np.zeros((len(batch), self.pipes))

    def until(self, day: float) -> "FacilityFailures":
        done, past = self.day <= day, self.days <= day
        kept = {name: getattr(self, name)[done] for name in _BY_ROW}
        return replace(self, **kept, days=self.days[past], chances=self.chances[past])


class _Exposed:
    """The facilities that have a fragility or were found to have failed, by their place here."""

    def __init__(self, facilities: pd.DataFrame, hazards: Sequence[Hazard]) -> None:
        network, fragile = hazards[0].sites.network, facilities.index.to_numpy()
        found = [each.observed.facilities for each in hazards if each.observed is not None]
        self.numbers = np.unique(np.concatenate([fragile, *found]))
        self.fragile = self.numbers.searchsorted(fragile)
        self.pipe = _nearest_pipe_ends(network, fragile) // 2
        self.out_from = np.full(len(self.numbers), PLAIN_FAILURE)
        self.out_from[self.fragile] = [each.out_from for each in facilities["fragility"]]
        classes = facilities["class"].reindex(self.numbers, fill_value="")
        self.has_class = (classes != "").to_numpy(dtype=bool)
        kinds = facility_kinds(network).iloc[self.numbers]
        self.days = np.reshape([*map(restoration_days, kinds, classes)], (-1, len(STATES)))
        self.plain_days = np.array([restoration_days(kind)[PLAIN_FAILURE] for kind in kinds])

    def outages(
        self, hazard: Hazard, places: IntArray, states: IntArray
    ) -> tuple[FloatArray, BoolArray, BoolArray]:
        """`outage_days`, `has_class` and `has_own_time`."""
        if (observed := hazard.observed) is None:
            return self.days[places, states], self.has_class[places], self.has_class[places]
        hours = np.full(len(self.numbers), np.nan)
        if observed.facility_hours is not None:
            hours[self.numbers.searchsorted(observed.facilities)] = observed.facility_hours
        is_given = np.isfinite(hours[places])
        days = np.where(is_given, hours[places] / HOURS_PER_DAY, self.plain_days[places])
        return days, np.zeros_like(is_given), is_given


def _streams_by_name(
    facilities: pd.DataFrame, seed: np.random.SeedSequence
) -> list[np.random.Generator]:
    names = (
        f"{kind} {name}" for kind, name in zip(facilities["kind"], facilities["id"], strict=True)
    )
    keys = ((*seed.spawn_key, zlib.crc32(name.encode())) for name in names)
    return [
        np.random.default_rng(np.random.SeedSequence(seed.entropy, spawn_key=key)) for key in keys
    ]


def draw_failures(
    facilities: pd.DataFrame,
    hazards: Sequence[Hazard],
    fields: Sequence[Field | None],
    samples: int,
    seed: np.random.SeedSequence,
    by_name: bool = False,
) -> FacilityFailures:
    """Where an earthquake has a field of PGV, its PGA varies by the same factor.

    With `by_name`, a facility keeps its draws whichever others have a fragility, for what-ifs.
    """
    network, exposed = hazards[0].sites.network, _Exposed(facilities, hazards)
    pga = [facility_pga_g(hazard, facilities.index.to_numpy()) for hazard in hazards]
    (medians, betas), generator = curves_of(facilities), np.random.default_rng(seed)
    own_streams = _streams_by_name(facilities, seed) if by_name else []
    by_day = sorted(zip(hazards, fields, pga, strict=True), key=lambda each: each[0].day)
    rows, tally = list[tuple[Any, ...]](), np.zeros((len(exposed.numbers), len(STATES)))
    for batch in split(samples, _SAMPLES_AT_ONCE):
        scores = generator.standard_normal((len(batch), len(facilities), 1))
        for column, stream in enumerate(own_streams):
            scores[:, column, 0] = stream.standard_normal(len(batch))
        capacity = medians * np.exp(betas * scores)
        worst = np.full((len(batch), len(exposed.numbers)), _UNDAMAGED)
        for hazard, field, median_pga in by_day:
            struck = slice(
                (hazard.sequence - batch.start) % hazard.sequences, None, hazard.sequences
            )
            before, demand = worst[struck], median_pga
            if field is not None and len(facilities):
                cells = field.cells.of_pipe[exposed.pipe]
                demand = demand * np.exp(remembered(residuals_in, field, batch[struck], cells))
            state = np.full_like(before, _UNDAMAGED)
            reached = np.where(demand[..., None] > capacity[struck], range(len(STATES)), _UNDAMAGED)
            state[:, exposed.fragile] = reached.max(axis=2)
            fails = (state > before) & (state >= exposed.out_from)
            if hazard.observed is not None:
                found = exposed.numbers.searchsorted(hazard.observed.facilities)
                state[:, found], fails[:, found] = PLAIN_FAILURE, True
            row, place = np.nonzero(fails)
            sample, day = (
                batch[struck].start + row * hazard.sequences,
                np.full(len(row), hazard.day),
            )
            outages = exposed.outages(hazard, place, state[fails])
            rows.append((sample, exposed.numbers[place], day.astype(float), *outages))
            worst[struck] = np.maximum(before, state)
        tally += (worst[..., None] == np.arange(len(STATES))).sum(axis=0)
    has_fixed_pga = all(f is None for f in fields) and all(h.sequences == 1 for h in hazards)
    is_independent = has_fixed_pga or not len(facilities)
    chances, state_chances = _at_median_shaking(facilities, exposed, hazards, pga)
    return FacilityFailures(
        len(network.pipes),
        len(network.nodes) + len(network.devices),
        samples,
        **_in_order(rows),
        exposed=exposed.numbers,
        days=np.array([hazard.day for hazard in hazards]),
        chances=chances,
        state_chances=state_chances if is_independent else tally / samples,
        is_independent=is_independent,
    )


def _in_order(rows: list[tuple[Any, ...]]) -> dict[str, Any]:
    """By sample, facility and day; with `is_first` as the last column."""
    columns = [np.concatenate(column) for column in zip(*rows, strict=True)]
    order = np.lexsort((columns[1], columns[0]))
    sample, number, *others = (column[order] for column in columns)
    is_first = (np.diff(sample, prepend=-1) != 0) | (np.diff(number, prepend=-1) != 0)
    return dict(zip(_BY_ROW, (sample, number, *others, is_first), strict=True))


def _at_median_shaking(
    facilities: pd.DataFrame, exposed: _Exposed, hazards: Sequence[Hazard], pga: list[FloatArray]
) -> tuple[FloatArray, FloatArray]:
    """The `chances` and the `state_chances` of `FacilityFailures`."""
    places = np.arange(len(exposed.numbers))
    chances, at_least = np.zeros((len(hazards), len(places))), np.zeros((len(places), len(STATES)))
    for row, hazard in enumerate(hazards):
        reached = np.zeros_like(at_least)
        reached[exposed.fragile] = _exceedance(facilities, pga[row])
        chances[row] = reached[places, exposed.out_from]
        if hazard.observed is not None:
            found = exposed.numbers.searchsorted(hazard.observed.facilities)
            chances[row, found] = reached[found, : PLAIN_FAILURE + 1] = 1
        at_least = np.maximum(at_least, reached)
    return chances, at_least - np.pad(at_least[:, 1:], [(0, 0), (0, 1)])
