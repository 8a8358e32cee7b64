"""A study's network, after any replacement of pipe, under its earthquakes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mainshock.analyses.shared.condition import ageing_factors
from mainshock.analyses.shared.damage import draw_samples, expect_damage
from mainshock.analyses.shared.resources import zones_of_pipes
from mainshock.analyses.shared.sequence import read_sequence
from mainshock.condition.renewal import Renewal
from mainshock.core import notes
from mainshock.core.arrays import BoolArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.units import KM
from mainshock.core.wording import count, figure, percent, some
from mainshock.damage.expected import ExpectedDamage, expect
from mainshock.damage.replacement import after_replacing, first_replaced, on_the_same_draws
from mainshock.damage.sampling import DamageSamples, sample
from mainshock.damage.scatter import ScatterScores
from mainshock.damage.vulnerability import Vulnerability
from mainshock.hazard.earthquake import Hazard
from mainshock.hazard.events import Event
from mainshock.network.model import Network
from mainshock.study.schema import Study
from mainshock.study.sections.restoration import ReplacementSection


@dataclass(frozen=True)
class Exposure:
    events: list[Event]
    vulnerability: Vulnerability
    expected: ExpectedDamage
    zone_of_pipe: IntArray | None
    before_replacement: Vulnerability | None
    renewal: Renewal | None = None

    @property
    def network(self) -> Network:
        return self.vulnerability.network

    def samples(self, study: Study, scores: ScatterScores | None = None) -> DamageSamples:
        """With `scores`, one for each of those. The study's own samples make the notes."""
        if scores is not None:
            hazards = [event.hazard for event in self.events]
            return self.draw(study, hazards, scores, study.simulation.seed)
        return self._coupled(lambda vulnerability: draw_samples(vulnerability, self.events, study))

    def draw(
        self, study: Study, hazards: Sequence[Hazard], scores: ScatterScores, seed: int
    ) -> DamageSamples:
        return self._coupled(lambda each: _sample(each, study, hazards, scores, seed))

    def draw_for(
        self,
        other: Vulnerability,
        study: Study,
        hazards: Sequence[Hazard],
        scores: ScatterScores,
        seed: int,
    ) -> DamageSamples:
        """For other pipes, sharing as many repairs with its own samples as their rates allow."""
        options = study, hazards, scores, seed
        return on_the_same_draws(self.draw(*options), _sample(other, *options))

    def _coupled(self, drawn: Callable[[Vulnerability], DamageSamples]) -> DamageSamples:
        damage = drawn(self.vulnerability)
        if self.before_replacement is None:
            return damage
        return on_the_same_draws(drawn(self.before_replacement), damage)


def _sample(
    vulnerability: Vulnerability,
    study: Study,
    hazards: Sequence[Hazard],
    scores: ScatterScores,
    seed: int,
) -> DamageSamples:
    options = seed, study.damage.scatter, study.damage.correlation_range_km, scores
    return sample(vulnerability, hazards, len(scores.weights), *options)


def expose(network: Network, study: Study) -> Exposure:
    events, before, renewal = read_sequence(network, study), None, None
    ageing = ageing_factors(network, study)
    vulnerability = Vulnerability(network, study.damage_settings(ageing))
    if study.replacement is not None:
        before, chosen = vulnerability, _renewed(vulnerability, events, study.replacement)
        vulnerability = after_replacing(before, chosen, study.replacement.material)
        renewal = Renewal(vulnerability.network, chosen)
    zones = zones_of_pipes(study.restoration, network)
    expected = expect_damage(vulnerability, events, study, zones)
    if zones is not None:
        expected.pipes["zone"] = np.array([*study.restoration.zones])[zones]
    if study.condition is not None:  # the factors in use, even where the study sets them to 1
        expected.pipes["ageing_factor"] = vulnerability.ageing
    return Exposure(events, vulnerability, expected, zones, before, renewal)


def _renewed(
    vulnerability: Vulnerability, events: list[Event], keys: ReplacementSection
) -> BoolArray:
    network, hazards = vulnerability.network, [event.hazard for event in events]
    if any(hazard.observed is not None for hazard in hazards):
        raise InputError(
            "Replacing pipe can't change damage that was found.",
            "Give the earthquake by its shaking.",
        )
    share = 1.0 if keys.share_per_year is None else keys.share_per_year * (keys.years or 0)
    rate = np.asarray(expect(vulnerability, hazards).pipes["repairs_per_km"], dtype=np.float64)
    chosen = first_replaced(network, keys.materials, share, rate)
    lengths = network.pipes["length_m"]
    (notes.assume if chosen.any() else notes.warn)(
        "replaced-before-earthquake",
        f"Before the earthquake, {count(chosen.sum(), 'pipe')} of {some(keys.materials)} become "
        f"{keys.material}: {figure(lengths[chosen].sum() / KM)} km, or "
        f"{percent(lengths[chosen].sum() / lengths.sum())} of the length, with the highest repair "
        "rates first.",
    )
    return chosen
