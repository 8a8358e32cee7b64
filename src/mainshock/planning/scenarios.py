"""The earthquakes that a plan guards against, with none of the works done and with all of them.

A pipe's damage doesn't depend on what is done to other pipes, so those two cases hold every plan.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.damage.expected import ExpectedDamage, expect
from mainshock.damage.replacement import after_replacing, new_pipe_ageing, on_the_same_draws
from mainshock.damage.sampling import DamageSamples, sample
from mainshock.damage.vulnerability import Vulnerability
from mainshock.hazard.earthquake import FaultOffsets, Hazard
from mainshock.hazard.faults import Trace, crossings
from mainshock.hazard.fields import CORRELATION_RANGE_KM
from mainshock.hazard.sites import Sites
from mainshock.network.planned_works import neighbours
from mainshock.planning.works import Works

_PIECE_M = 25.0


@dataclass(frozen=True)
class Scenario:
    """One earthquake or a sequence."""

    hazards: Sequence[Hazard]
    weight: float = 1.0
    day: float = 0.0
    """Connection and pressure count the damage up to then."""
    traces: Sequence[Trace | None] = ()


@dataclass(frozen=True)
class Sampling:
    samples: int = 1000
    seed: int = 0
    scatter: bool = True
    correlation_range_km: float = CORRELATION_RANGE_KM


@dataclass(frozen=True)
class ScenarioDamage:
    """A scenario's damage to `Works.whole`, on common random numbers."""

    scenario: Scenario
    before: DamageSamples
    after: DamageSamples

    def at_worst(self) -> "ScenarioDamage":
        day = self.scenario.day
        return ScenarioDamage(self.scenario, self.before.until(day), self.after.until(day))


class ScenarioSet:
    def __init__(
        self,
        works: Works,
        vulnerability: Vulnerability,
        scenarios: Sequence[Scenario],
        sampling: Sampling,
    ) -> None:
        if any(hazard.observed is not None for each in scenarios for hazard in each.hazards):
            cause = "A plan can't change damage that was found."
            raise InputError(cause, "Give the earthquake by its shaking.")
        self.works, self.sampling, total = works, sampling, sum(each.weight for each in scenarios)
        self.scenarios = [
            replace(each, hazards=_extended(each, works), weight=each.weight / total)
            for each in scenarios
            if each.weight
        ]
        ageing = np.full(works.pipes, new_pipe_ageing(vulnerability.ageing))
        ageing[: works.own_pipes] = vulnerability.ageing
        settings = vulnerability.settings.aged(ageing)
        with notes.gather():  # these notes were made of the network as it is
            self._before = Vulnerability(works.whole, settings, vulnerability.as_read)
            every = works.renewed(~works.nothing)
            self._after = after_replacing(self._before, every, works.material, works.upsize_m)

    @cached_property
    def _expected(self) -> list[list[ExpectedDamage]]:
        cases = self._before, self._after
        return [[expect(case, each.hazards) for each in self.scenarios] for case in cases]

    def mean(self, column: str) -> tuple[FloatArray, FloatArray]:
        """A column of the expected damage over the scenarios, before and after replacement."""
        weights = np.array([each.weight for each in self.scenarios])
        before, after = (weights @ [each.pipes[column] for each in case] for case in self._expected)
        return before, after

    @cached_property
    def survival(self) -> tuple[FloatArray, FloatArray]:
        before, after = self.mean("failure_probability")
        return 1 - before, 1 - after

    def draw(self, samples: int, seed: int) -> list[ScenarioDamage]:
        options = samples, seed, self.sampling.scatter, self.sampling.correlation_range_km
        draws = []
        for each in self.scenarios:
            before, after = (sample(c, each.hazards, *options) for c in (self._before, self._after))
            draws.append(ScenarioDamage(each, before, on_the_same_draws(before, after)))
        return draws


def _extended(scenario: Scenario, works: Works) -> list[Hazard]:
    """Unless the hazards cover it, a new pipe has the ground of the nearest old ones."""
    if all(len(each.sites.pieces) == works.pipes for each in scenario.hazards):
        return list(scenario.hazards)
    notes.assume(
        "new-pipe-hazard",
        "New pipes take the shaking and ground failure of the nearest existing pipe.",
    )
    placed = {sites: _nearest(sites, works) for sites in {each.sites for each in scenario.hazards}}
    hazards, traces = [], scenario.traces or [None] * len(scenario.hazards)
    for hazard, trace in zip(scenario.hazards, traces, strict=True):
        (sites, source), offsets = placed[hazard.sites], hazard.offsets
        if offsets is not None and trace is not None:
            crossing = crossings(trace, sites)
            crossing = crossing[crossing >= works.own_pipes]
            slip = np.append(offsets.coseismic_m, [offsets.coseismic_m.max()] * len(crossing))
            offsets = FaultOffsets(np.append(offsets.pipe, crossing), slip, offsets.afterslip)
        shaking, ground = _taken(hazard.shaking, source), _taken(hazard.ground, source)
        extended = replace(hazard, sites=sites, shaking=shaking, ground=ground, offsets=offsets)
        classes = hazard.susceptibility and hazard.susceptibility[source]
        hazards.append(replace(extended, susceptibility=classes))
    return hazards


def _taken(by_site: Any, source: IntArray) -> Any:
    given = {each.name: getattr(by_site, each.name) for each in fields(by_site)}
    return replace(by_site, **{n: each[source] for n, each in given.items() if each is not None})


def _nearest(old: Sites, works: Works) -> tuple[Sites, IntArray]:
    """Sites on every pipe, and the old site that stands for each."""
    added, drawing = works.whole.pipes.iloc[works.own_pipes :], works.whole.drawing
    if drawing is not None and np.isfinite(drawing.pipe_paths.xy).all():
        pieces = np.ceil(added["length_m"].to_numpy() / _PIECE_M).astype(np.int64)
        sites = Sites(works.whole, np.append(old.pieces, pieces))
        near = np.asarray(KDTree(sites.metres[: len(old)]).query(sites.metres[len(old) :])[1])
    else:
        sites = Sites(works.whole, np.append(old.pieces, np.full(len(added), 1)))
        near = (old.pieces.cumsum() - 1)[neighbours(works.network, added)]
    return sites, np.append(np.arange(len(old)), near)
