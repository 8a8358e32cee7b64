"""Sampled leaks and breaks (Porter 2016, eqs. 40 to 46).

repairs on a pipe ~ Poisson(median repairs at the sample's shaking x exp(sigma z))

There is one normal z for shaking and one for ground failure, for the whole system and sequence.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from mainshock.core import limits
from mainshock.core.arrays import BoolArray, FloatArray, IntArray, require_whole
from mainshock.core.errors import InputError
from mainshock.core.ranking import id_order
from mainshock.core.streams import stream_key
from mainshock.damage.crossings import CrossingEvents, fault_crossings
from mainshock.damage.events import Events, RatedEvents, draw_events
from mainshock.damage.facilities import FacilityFailures, draw_failures
from mainshock.damage.field_events import PipeGroups, draw_field_events, group_pipes
from mainshock.damage.fragilities import fragile_facilities
from mainshock.damage.models import SCATTERED
from mainshock.damage.observed import OBSERVED, FixedEvents
from mainshock.damage.particulars import PARTICULARS
from mainshock.damage.scatter import ScatterScores, kept_by_truncation, truncated
from mainshock.damage.tabulated_events import draw_tabulated_events, rate_tables
from mainshock.damage.vulnerability import SHAKING, Vulnerability
from mainshock.hazard.earthquake import Hazard, ObservedDamage, observed_hazard
from mainshock.hazard.fields import CORRELATION_RANGE_KM, Field, make_field
from mainshock.network.model import Network

# Each has its own stream, so that adding one to a study leaves the others' draws as they were.
_SCATTER, _LEAKS, _BREAKS, _GROUND_SCATTER, _FIELD, _CROSSINGS, NODES, _FACILITIES, POWER = range(9)
_CAUSES = (SHAKING, "liquefaction", "landslide", "ground displacement")


@dataclass(frozen=True)
class Shock:
    """The damage that one earthquake does by one cause."""

    day: float
    cause: str
    log_sigma: float
    """Of the factor that it shares with the peril's other shocks."""
    sequences: int
    """It happens in one of so many."""
    leaks: RatedEvents
    breaks: RatedEvents
    truncation: float | None = None
    """Of that factor, in standard deviations."""

    def mean_rates(self, kind: RatedEvents) -> FloatArray:
        """By pipe, over all the scatter."""
        variance = self.log_sigma**2 + kind.log_variance
        kept = kept_by_truncation(self.log_sigma, self.truncation)
        return np.asarray(kind.rates * np.exp(variance / 2) * kept / self.sequences)


@dataclass(frozen=True)
class Timeline:
    days: FloatArray
    repairs: IntArray
    breaks: IntArray
    """By sample and day."""
    is_afterslip: list[bool]


class Repairs(NamedTuple):
    """A row for each leak or break."""

    sample: IntArray
    pipe: IntArray
    column: IntArray
    """Of the timeline."""
    is_break: BoolArray
    area_m2: FloatArray
    isolation_hours: FloatArray
    repair_hours: FloatArray
    """As observed; NaN where not given. These three are read-only."""


@dataclass(frozen=True, repr=False)
class DamageSamples:
    """Possible outcomes of the earthquakes. Only totals are stored; places are drawn on demand."""

    pipe_ids: "pd.Index[str]"
    shocks: list[Shock]
    crossings: list[CrossingEvents]
    facilities: FacilityFailures
    seed: int

    def stream(self, purpose: int) -> np.random.SeedSequence:
        """For whatever else varies in these samples."""
        return np.random.SeedSequence(self.seed, spawn_key=(purpose,))

    def power_draws(self, samples: int) -> FloatArray:
        """For the first so many samples, the draw that decides when the power is out."""
        return np.random.default_rng(self.stream(POWER)).random(samples)

    def require_network(self, network: Network) -> None:
        if not self.pipe_ids.equals(network.pipes.index):
            raise InputError("The damage is for another network.", "Sample it on this one.")

    @property
    def is_observed(self) -> bool:
        """Then every sample is the same."""
        return all(shock.cause == OBSERVED for shock in self.shocks)

    @property
    def listed(self) -> IntArray:
        """The pipes of any observed damage, as they were listed."""
        fixed = [s.leaks.listed for s in self.shocks if isinstance(s.leaks, FixedEvents)]
        return np.concatenate([np.empty(0, dtype=np.int64), *fixed])

    def __len__(self) -> int:
        return len(self.shocks[0].leaks.counts)

    def __getitem__(self, sample: int) -> pd.DataFrame:
        """The `leaks` and `breaks` on each pipe in one sample."""
        number, counts = range(len(self))[sample], {}
        for name, events in (("leaks", self.leaks), ("breaks", self.breaks)):
            pipes = np.concatenate([each.locate(range(number, number + 1)) for each in events])
            counts[name] = np.bincount(pipes, minlength=len(self.pipe_ids))
        return pd.DataFrame(counts, index=self.pipe_ids)

    @property
    def leaks(self) -> list[Events]:
        return [shock.leaks for shock in self.shocks]

    @property
    def breaks(self) -> list[Events]:
        return [*(shock.breaks for shock in self.shocks), *self.crossings]

    @property
    def totals(self) -> pd.DataFrame:
        """The `repairs`, `leaks` and `breaks` of each sample."""
        leaks, breaks = (sum(each.counts for each in kind) for kind in (self.leaks, self.breaks))
        totals = pd.DataFrame({"repairs": leaks + breaks, "leaks": leaks, "breaks": breaks})
        return totals.rename_axis("sample")

    def until(self, day: float) -> "DamageSamples":
        """The same samples, with only the damage done up to and including that day."""
        crossings = [
            replace(each, crossings=each.crossings.until(day - each.day))
            for each in self.crossings
            if each.day <= day
        ]
        shocks = [shock for shock in self.shocks if shock.day <= day]
        facilities = self.facilities.until(day)
        return replace(self, shocks=shocks, crossings=crossings, facilities=facilities)

    def repairs(self, batch: range) -> Repairs:
        numbers, column, parts = np.array(batch), len(self.shocks), []
        for place, shock in enumerate(self.shocks):
            for is_break, kind in ((False, shock.leaks), (True, shock.breaks)):
                pipes = kind.locate(batch).astype(np.int64)
                samples = numbers.repeat(kind.counts[batch.start : batch.stop])
                columns = np.full_like(pipes, place)
                parts.append((samples, pipes, columns, np.full(len(pipes), is_break)))
        for each in self.crossings:
            samples, pipes, days = each.breaks_in(batch)
            parts.append((samples, pipes, column + days, np.ones(len(pipes), dtype=bool)))
            column += len(each.crossings.days)
        samples, pipes, columns, are_breaks = map(np.concatenate, zip(*parts, strict=True))
        particulars = self._particulars(batch, len(pipes))
        return Repairs(samples, pipes, columns, are_breaks, *particulars.T)

    @property
    def has_particulars(self) -> bool:
        """Whether any observed leak or break may have its own area or hours."""
        return any(isinstance(e, FixedEvents) and e.particulars is not None for e in self.leaks)

    def _particulars(self, batch: range, rows: int) -> FloatArray:
        unknown = np.broadcast_to(np.nan, (rows, len(PARTICULARS)))
        if not self.has_particulars:
            return unknown
        particulars, start = unknown.copy(), 0
        for kind in (kind for shock in self.shocks for kind in (shock.leaks, shock.breaks)):
            stop = start + int(kind.counts[batch.start : batch.stop].sum())
            if isinstance(kind, FixedEvents) and kind.particulars is not None:
                particulars[start:stop] = np.tile(kind.particulars, (len(batch), 1))
            start = stop
        return particulars

    def timeline(self) -> Timeline:
        rows = [
            (s.day, False, s.leaks.counts + s.breaks.counts, s.breaks.counts) for s in self.shocks
        ]
        for each in self.crossings:
            by_day = zip(each.crossings.days, each.by_day.T, strict=True)
            rows += [(each.day + day, bool(day), counts, counts) for day, counts in by_day]
        days, is_afterslip, repairs, breaks = zip(*rows, strict=True)
        return Timeline(
            np.array(days), np.column_stack(repairs), np.column_stack(breaks), [*is_afterslip]
        )


def _observed_shock(observed: ObservedDamage, day: float, samples: int) -> Shock:
    leaks = FixedEvents(observed.leaks, samples, observed.listed_pipes(), observed.leak_particulars)
    breaks = FixedEvents(
        observed.breaks, samples, observed.listed_pipes(), observed.break_particulars
    )
    return Shock(day, OBSERVED, 0.0, 1, leaks, breaks)


def as_samples(network: Network, observed: ObservedDamage, samples: int) -> DamageSamples:
    hazards, shocks = [observed_hazard(network, observed)], [_observed_shock(observed, 0, samples)]
    facilities = fragile_facilities(network, {})
    failures = draw_failures(facilities, hazards, [None], samples, np.random.SeedSequence(0))
    return DamageSamples(network.pipes.index, shocks, [], failures, 0)


def sample(
    vulnerability: Vulnerability,
    hazards: Sequence[Hazard],
    samples: int,
    seed: int,
    scatter: bool,
    correlation_range_km: float = CORRELATION_RANGE_KM,
    scores: ScatterScores | None = None,
) -> DamageSamples:
    """With untruncated `scatter`, samples average to the mean rates, whichever the settings name.

    Given `scores` take the place of random ones, and the samples then have their weights.
    """
    require_whole("samples", samples, 1, limits.SAMPLES)
    require_whole("seed", seed)
    network, settings = vulnerability.network, vulnerability.settings
    length, shocks, crossings = network.pipes["length_m"].to_numpy(), [], []
    by_id, rate_kind = id_order(network.pipes.index), SCATTERED if scatter else settings.rate
    truncation = settings.scatter_truncation_sigma

    def stream(purpose: int, earthquake: int = 0, cause: int = 0) -> np.random.SeedSequence:
        key = (purpose, earthquake, cause) if earthquake or cause else (purpose,)
        return np.random.SeedSequence(seed, spawn_key=key)

    def factors_of(cause: str, purpose: int) -> FloatArray:
        if not scatter or not (sigma := vulnerability.log_sigma(cause)):
            return np.ones(samples)
        generator = np.random.default_rng(stream(purpose))
        if scores is not None:
            normals = scores.shaking if cause == SHAKING else scores.ground
        elif truncation is not None:
            normals = generator.standard_normal(samples)
        else:
            return generator.lognormal(0, sigma, samples)  # np.exp may round otherwise
        return np.exp(sigma * truncated(normals, truncation))

    shaking_factors, ground_factors = factors_of(SHAKING, _SCATTER), factors_of("", _GROUND_SCATTER)

    @cache
    def factors_in(is_shaking: bool, sequence: int, sequences: int) -> FloatArray:
        """Zero in the other sequences' samples. A sequence's earthquakes share one array."""
        factors = shaking_factors if is_shaking else ground_factors
        return np.asarray(factors * (np.arange(samples) % sequences == sequence))

    groups: PipeGroups | None = None
    fields: list[Field | None] = [None] * len(hazards)
    for number, hazard in enumerate(hazards):
        shaking, observed = hazard.shaking, hazard.observed
        if observed is not None:
            shocks.append(_observed_shock(observed, hazard.day, samples))
            continue
        field, tables = None, {}
        if scatter and shaking.within_sigma is not None and shaking.between_sigma is not None:
            between, within = map(hazard.sites.means, (shaking.between_sigma, shaking.within_sigma))
            generator = np.random.default_rng(stream(_FIELD, number))
            field = make_field(network, between, within, correlation_range_km, generator)
            fields[number] = field
            exponents = vulnerability.factors["exponent"].to_numpy()
            groups = groups or group_pipes(field, exponents, by_id)
            if hazard.susceptibility is not None:
                tables = rate_tables(vulnerability, hazard, rate_kind, field)
        for cause, rate in vulnerability.per_metre(hazard, rate_kind).items():
            factors = factors_in(cause == SHAKING, hazard.sequence, hazard.sequences)
            share = vulnerability.break_share(cause)
            kinds = [rate * length * (1 - share), rate * length * share]
            seeds = [stream(kind, number, _CAUSES.index(cause)) for kind in (_LEAKS, _BREAKS)]
            events: Sequence[RatedEvents]
            if field and groups and cause in tables:
                shares = [length * (1 - share), length * share]
                events = draw_tabulated_events(tables[cause], shares, factors, field, groups, seeds)
            elif field and groups and cause == SHAKING:
                events = draw_field_events(kinds, factors, field, groups, seeds)
            else:
                events = [
                    draw_events(rates, factors, kind_seed, by_id)
                    for rates, kind_seed in zip(kinds, seeds, strict=True)
                ]
            log_sigma = vulnerability.log_sigma(cause) if scatter else 0.0
            leaks, breaks = events
            shocks.append(
                Shock(hazard.day, cause, log_sigma, hazard.sequences, leaks, breaks, truncation)
            )
        if hazard.offsets is not None:
            model = settings.fault_model
            model = "porter-2016-lognormal" if scatter and model == "porter-2016" else model
            repair_days = settings.crossing_repair_days
            chances = fault_crossings(hazard.offsets, network.pipes, model, repair_days)
            key = stream_key(np.random.default_rng(stream(_CROSSINGS, number)))
            crossings.append(CrossingEvents(chances, key, samples, hazard.day))
    facilities = vulnerability.facilities
    failures = draw_failures(
        facilities, hazards, fields, samples, stream(_FACILITIES), by_name=scores is not None
    )
    return DamageSamples(network.pipes.index, shocks, crossings, failures, seed)
