"""All that the objectives need, and each objective by its name."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from mainshock.condition.renewal import NEW_RELIABILITY
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.batches import RunBatches, in_order
from mainshock.core.errors import InputError
from mainshock.damage.vulnerability import Vulnerability
from mainshock.hydraulics.power import PowerSteps
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.hydraulics.simulation import require_model
from mainshock.network.model import Network, require_nodes
from mainshock.planning import metrics
from mainshock.planning import settings as names
from mainshock.planning.exact import RatioObjective
from mainshock.planning.hydraulic import FlowResilience, Serviceability
from mainshock.planning.lost_days import LostDays, RestorationInputs
from mainshock.planning.sampled import ConnectedDemand, ConnectivityRules
from mainshock.planning.scenarios import Sampling, Scenario, ScenarioSet
from mainshock.planning.search import SimulatedObjective
from mainshock.planning.settings import PlanSettings
from mainshock.planning.works import Works, list_works

SAMPLED = (names.CONNECTED, names.SERVICEABILITY, names.LOST_DAYS)
_SEARCH_SAMPLES = {names.CONNECTED: 4000, names.SERVICEABILITY: 300, names.LOST_DAYS: 2000}
_MOST_REPAIRS = 1_500_000


@dataclass(frozen=True)
class MultiAttributeInputs:
    """What Assad's metric needs."""

    criticality: FloatArray
    robustness_weight: float
    reliability: FloatArray | None = None
    """By age; without it, that in the earthquake serves."""
    new_reliability: float = NEW_RELIABILITY
    with_earthquake: bool = False
    """Whether a pipe must outlast both its age and any earthquake."""


class PlanProblem:
    """Inputs that need the works, or can make notes or errors, are functions called in turn."""

    def __init__(
        self,
        network: Network,
        settings: PlanSettings,
        *,
        earthquakes: Callable[[Works], tuple[Vulnerability, Sequence[Scenario]]] | None,
        sampling: Sampling,
        restoration: Callable[[Works], RestorationInputs],
        multi_attribute: Callable[[], MultiAttributeInputs],
        has_condition: bool,
        connectivity: Callable[[], ConnectivityRules],
        hydraulics: Callable[[], HydraulicSettings],
        power: Callable[[float], PowerSteps | None] = lambda day: None,
        betweenness_origins: int | None = None,
        run_batches: RunBatches = in_order,
    ) -> None:
        is_by_age = has_condition and settings.objective == names.MULTI_ATTRIBUTE
        self.works, self.settings = list_works(network, settings, is_by_age), settings
        self.earthquakes, day = None, 0.0
        if earthquakes is not None:
            vulnerability, scenarios = earthquakes(self.works)
            self.earthquakes = ScenarioSet(self.works, vulnerability, scenarios, sampling)
            day = scenarios[0].day
        self.restoration, self.multi_attribute = restoration, multi_attribute
        self.connectivity, self.hydraulics, self.power = connectivity(), hydraulics(), power(day)
        self.betweenness_origins, self.run_batches = betweenness_origins, run_batches
        self.stack = ExitStack()  # holds the open hydraulic models

    @property
    def scenario_set(self) -> ScenarioSet:
        if self.earthquakes is None:
            raise InputError(
                f"The objective {self.settings.objective} needs an earthquake.",
                f'Give one; or with [condition], plan for "{names.MULTI_ATTRIBUTE}".',
            )
        return self.earthquakes

    @property
    def seed(self) -> int:
        return self.earthquakes.sampling.seed if self.earthquakes else 0

    def fresh_samples(self, name: str) -> int:
        samples = self.scenario_set.sampling.samples
        most = self.hydraulics.samples if name == names.SERVICEABILITY else None
        return min(samples, most or samples)

    def search_samples(self, name: str) -> int:
        scenario_set = self.scenario_set
        repairs = scenario_set.mean("expected_repairs")[0].sum() * len(scenario_set.scenarios)
        usual = _SEARCH_SAMPLES[name] * self.settings.effort
        affordable = min(usual, _MOST_REPAIRS / (repairs + 1))
        return self.settings.search_samples or int(max(affordable, 50))

    def objective(
        self, name: str, fresh_samples: int | None = None
    ) -> RatioObjective | SimulatedObjective:
        """On the search's own samples, or on so many of the study's."""
        works, effort = self.works, self.settings.effort
        if name not in (names.REPAIRS, names.LOST_DAYS):
            require_nodes(works.network)
        if name in (names.FLOW, names.SERVICEABILITY):
            require_model(works.network)
        if name == names.MULTI_ATTRIBUTE:
            given = self.multi_attribute()
            pair = self._reliability(given)
            return metrics.multi_attribute(works, pair, given.criticality, given.robustness_weight)
        scenario_set = self.scenario_set
        if name in SAMPLED:
            other_seed = int(np.random.SeedSequence([self.seed, 1]).generate_state(1)[0]) + 2**63
            size = fresh_samples or self.search_samples(name)
            draws = scenario_set.draw(size, self.seed if fresh_samples else other_seed)
            if name == names.CONNECTED:
                return ConnectedDemand(works, draws, self.connectivity, effort)
            if name == names.LOST_DAYS:
                return LostDays(
                    scenario_set, draws, self.restoration(works), effort, not fresh_samples
                )
            model = self.hydraulics, self.power, self.stack, self.run_batches
            return Serviceability(scenario_set, draws, *model, effort)
        if name == names.REPAIRS:
            return self._fewer("expected_repairs")
        survival = scenario_set.survival
        if name == names.TRM:
            return metrics.trm(works, survival)
        if name == names.MODIFIED_TRM:
            return metrics.weighted_mean(works, survival, metrics.demand_weights(works))
        if name == names.FLOW:
            if works.reshapes.any():
                return FlowResilience(works, survival, self.hydraulics, self.stack, effort)
            return metrics.fixed_flow(works, survival, self.hydraulics)
        central = metrics.EbcTrm(works, survival, self.betweenness_origins, self.seed, effort)
        if works.is_new.any():
            return central
        return metrics.weighted_mean(works, survival, central.weights(works.nothing))

    def _reliability(self, given: MultiAttributeInputs) -> metrics.Pair:
        if given.reliability is None:
            return self.scenario_set.survival
        before, after = metrics.by_age(self.works, given.reliability, given.new_reliability)
        if given.with_earthquake and self.earthquakes is not None:
            return before * self.scenario_set.survival[0], after * self.scenario_set.survival[1]
        return before, after

    def _fewer(self, column: str, weights: FloatArray | None = None) -> RatioObjective:
        weights = np.ones(self.works.pipes) if weights is None else weights
        return metrics.weighted_sum(self.works, self.scenario_set.mean(column), -weights)

    def guides(self, name: str) -> Iterator[RatioObjective]:
        """Exact objectives whose plans are fair starts for that one."""
        works = self.works
        if name in SAMPLED:
            yield self._fewer("expected_repairs")
        if name == names.SERVICEABILITY:
            yield self._fewer("expected_breaks", works.whole.pipes["diameter_m"].to_numpy() ** 2)
        if name in (names.FLOW, names.SERVICEABILITY):
            try:
                yield metrics.fixed_flow(works, self.scenario_set.survival, self.hydraulics)
            except InputError:
                if name == names.FLOW:
                    raise
        if name != names.LOST_DAYS:
            with notes.gather():
                by_demand = metrics.trm(works, self.scenario_set.survival)
            yield by_demand
