"""Serviceability and the flow-based metric as objectives.

A pipe's gain in serviceability is its fall in expected breaks, times the loss that one more break
there causes in a damaged network (Mecke's formula). Every pipe is tried on the same few networks,
so pipes that never broke in a sample are ranked as well as those that did.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.batches import RunBatches
from mainshock.hydraulics.power import PowerSteps, power_within
from mainshock.hydraulics.service import seconds_each
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.hydraulics.simulation import HydraulicSimulation, open_simulation
from mainshock.network.hydraulic_model import UnsolvedModelError
from mainshock.planning.cases import CandidateModel, CaseSolver, DamageCase, candidate_model
from mainshock.planning.metrics import Pair, flow_weights
from mainshock.planning.sampled import sampled_repairs
from mainshock.planning.scenarios import ScenarioDamage, ScenarioSet
from mainshock.planning.works import Choice, Works
from mainshock.resilience.flow import spare_head

# Nominal seconds: for one ranking of the candidates, and for trying whole plans on a budget.
_PROBING_S, _TRYING_S, _OPENING_S = 25.0, 15.0, 0.03
_FIRST_BACKGROUNDS, _MOST_BACKGROUNDS, _LEAKS_TRIED = 3, 24, 40
# The heaviest samples leave so little service that a break more or less says nothing.
_LIGHTER_SHARE = 0.75
_GOLDEN = (5**0.5 - 1) / 2
_MOST_KNOWN = 300_000


class _HydraulicObjective:
    """Keeps open the model of the network as it is, and that with every candidate."""

    def __init__(self, works: Works, hydraulics: HydraulicSettings, stack: ExitStack) -> None:
        self._works, self._hydraulics, self._stack = works, hydraulics, stack
        self._as_is = stack.enter_context(open_simulation(works.network, hydraulics))

    @cached_property
    def _candidates(self) -> tuple[CandidateModel, HydraulicSimulation]:
        model = candidate_model(self._works)
        if not self._works.reshapes.any():
            return model, self._as_is
        return model, self._stack.enter_context(open_simulation(model.network, self._hydraulics))

    def _simulation(self, choice: Choice, stack: ExitStack) -> HydraulicSimulation:
        if not (choice & self._works.reshapes).any():
            return self._as_is
        return stack.enter_context(open_simulation(self._works.built(choice), self._hydraulics))


class FlowResilience(_HydraulicObjective):
    """Where new or wider pipes change the heads."""

    rounds = 3

    def __init__(
        self,
        works: Works,
        survival: Pair,
        hydraulics: HydraulicSettings,
        stack: ExitStack,
        effort: float,
    ) -> None:
        super().__init__(works, hydraulics, stack)
        self._survival, each = survival, seconds_each(self._as_is)
        self._probes = int(effort * _PROBING_S / each)
        self.allowance = int(effort * _TRYING_S / (_OPENING_S + 20 * each)) + 10

    def _strength(self, choice: Choice) -> FloatArray:
        before, after = self._survival
        return np.where(self._works.renewed(choice), after, before) * self._works.present(choice)

    def values(self, choice: Choice) -> FloatArray:
        with ExitStack() as stack:
            try:
                weights = flow_weights(self._works, spare_head(self._simulation(choice, stack)))
            except UnsolvedModelError:
                return np.array([-np.inf])
        return np.array([weights @ self._strength(choice)])

    def gains(self, choice: Choice, among: BoolArray) -> FloatArray:
        works, (model, simulation), strength = self._works, self._candidates, self._strength(choice)
        cases = CaseSolver(simulation, [], model.shut(choice))

        def weights_with(switched: int) -> FloatArray:
            shut = cases.damage_state(DamageCase(switched=switched))
            try:
                return flow_weights(works, spare_head(simulation, shut))
            except UnsolvedModelError:
                return np.full(works.pipes, np.nan)

        weights = weights_with(-1)
        gains = works.changes(*(weights * each for each in self._survival))
        tried = np.flatnonzero(among & (model.switch >= 0))
        for each in tried[np.lexsort((works.cost[tried], ~choice[tried]))][: self._probes]:
            change = (weights_with(model.switch[each]) - weights) @ strength
            gains[each] += np.nan_to_num(-change if choice[each] else change)
        return np.nan_to_num(gains)


class Serviceability(_HydraulicObjective):
    """A sample that doesn't converge counts as no service."""

    rounds = 1

    def __init__(
        self,
        scenario_set: ScenarioSet,
        draws: Sequence[ScenarioDamage],
        hydraulics: HydraulicSettings,
        power: PowerSteps | None,
        stack: ExitStack,
        run_batches: RunBatches,
        effort: float = 1,
    ) -> None:
        super().__init__(scenario_set.works, hydraulics, stack)
        self._scenario_set, self._run_batches = scenario_set, run_batches
        self._draws = [each.at_worst() for each in draws]
        self._repairs, self._samples = [*map(sampled_repairs, self._draws)], len(draws[0].before)
        self._weights = np.array([each.scenario.weight for each in draws])
        grid = power_within(power if self._as_is.needs_power.any() else None, hydraulics.hours)
        self._outages = [grid.outages(each) for each in draws[0].before.power_draws(self._samples)]
        self._known: dict[tuple[object, ...], float] = {}
        self.unconverged, each = 0, seconds_each(self._as_is)
        self._probes = int(effort * _PROBING_S / each)
        self.allowance = int(effort * _TRYING_S / (each * self._samples * len(draws))) + 4

    def _cases(self, choice: Choice, row_of_pipe: IntArray) -> Iterator[DamageCase]:
        """By scenario and sample."""
        for draws, repairs in zip(self._draws, self._repairs, strict=True):
            kept, failures = repairs.under(self._works, choice), draws.before.facilities
            pipe, is_break = row_of_pipe[repairs.pipe[kept]], repairs.is_break[kept]
            numbers = np.arange(self._samples + 1)
            starts = repairs.sample[kept].searchsorted(numbers)
            firsts = failures.sample.searchsorted(numbers)
            for number, outages in enumerate(self._outages):
                rows = slice(starts[number], starts[number + 1])
                leaks, breaks = pipe[rows][~is_break[rows]], pipe[rows][is_break[rows]]
                failed = failures.number[firsts[number] : firsts[number + 1]]
                yield DamageCase(np.sort(leaks), np.sort(breaks), failed, outages)

    def values(self, choice: Choice) -> FloatArray:
        shape = np.flatnonzero(choice & self._works.reshapes).tobytes()
        cases = list(self._cases(choice, self._works.present(choice).cumsum() - 1))
        keys = [(shape, *(part.tobytes() for part in case[:3]), case.outages) for case in cases]
        if len(self._known) > _MOST_KNOWN:
            self._known.clear()
        new = {key: case for key, case in zip(keys, cases, strict=True) if key not in self._known}
        with ExitStack() as stack:
            try:
                simulation = self._simulation(choice, stack) if new else self._as_is
            except UnsolvedModelError:
                return np.zeros(self._samples)
            job = CaseSolver(simulation, list(new.values()))
            served = job.serviceability("Solving the planned network", self._run_batches)
        self._known |= zip(new, served.tolist(), strict=True)
        values = np.array([self._known[key] for key in keys])
        self.unconverged = int(np.isnan(values).sum())
        return np.asarray(self._weights @ np.nan_to_num(values).reshape(-1, self._samples))

    def gains(self, choice: Choice, among: BoolArray) -> FloatArray:
        works, (model, simulation) = self._works, self._candidates
        cases = list(self._cases(choice, np.arange(works.pipes)))
        sizes = np.array([len(case.leaks) + len(case.breaks) for case in cases])
        chances, order = self._weights.repeat(self._samples), np.argsort(sizes, kind="stable")
        leaks = self._scenario_set.mean("expected_leaks")
        breaks = self._scenario_set.mean("expected_breaks")
        usual = sum(works.mixed(choice, *kind).sum() for kind in (leaks, breaks))
        # What the samples average, with their scatter, against what is expected without it.
        scale = _LIGHTER_SHARE * (chances @ sizes / self._samples / usual if sizes.any() else 1)
        fewer_leaks, fewer_breaks = (-scale * works.changes(*kind) for kind in (leaks, breaks))

        def background(turn: int, weights: FloatArray, reach: float) -> DamageCase:
            running = (weights[order] + 1e-12).cumsum()
            level = reach * running[-1] * ((turn + 1) * _GOLDEN % 1)
            return cases[order[running.searchsorted(level)]]

        def effects(base: DamageCase, variants: list[DamageCase]) -> FloatArray:
            job = CaseSolver(simulation, [base, *variants], model.shut(choice), model.twin)
            served = job.serviceability("Trying each candidate", self._run_batches)
            return np.nan_to_num(served[1:] - served[0])

        diameter = works.whole.pipes["diameter_m"].to_numpy()[works.pipe]
        guess = np.abs(fewer_breaks) * diameter**2 / (works.cost + 1e-9)
        priority = np.lexsort((-guess[among], ~choice[among], ~works.is_new[among]))
        tried = np.flatnonzero(among)[priority]
        each_costs = 1 + (model.switch[tried] >= 0).mean() if len(tried) else 1
        left = self._probes
        tried = tried[: int(left / each_costs / (_FIRST_BACKGROUNDS + 1)) + 1]
        gains, sums, leak_sums = np.zeros(len(works)), np.zeros((2, len(works))), np.zeros(2)
        for turn in range(_MOST_BACKGROUNDS):
            case = background(turn, chances * sizes, _LIGHTER_SHARE)
            # A sample with a repair on this pipe, less that repair.
            case = case._replace(leaks=case.leaks[1:])
            some = tried[:: len(tried) // _LEAKS_TRIED + 1]
            switched = tried[model.switch[tried] >= 0]
            variants = [case._replace(breaks=np.append(case.breaks, p)) for p in works.pipe[tried]]
            variants += [case._replace(leaks=np.append(case.leaks, p)) for p in works.pipe[some]]
            by_break, by_leak = np.split(-effects(case, variants), [len(tried)])
            sums[0, tried] += by_break
            leak_sums += by_leak.sum(), by_break[np.isin(tried, some)].sum()
            if len(switched):
                plain = background(turn, chances, 1)
                toggled = [plain._replace(switched=p) for p in model.switch[switched]]
                change = effects(plain, toggled)
                sums[1, switched] += np.where(choice[switched], -change, change)
            leak_share = np.clip(leak_sums[0] / leak_sums[1], 0, 1) if leak_sums[1] > 0 else 0
            before = gains[tried].sum()
            totals = (fewer_breaks + leak_share * fewer_leaks) * sums[0] + sums[1]
            gains[tried] = totals[tried] / (turn + 1)
            # Those dropped earlier were tried on fewer networks, so they follow the others' level.
            if turn >= _FIRST_BACKGROUNDS and before > 0:
                gains[~np.isin(np.arange(len(works)), tried)] *= max(gains[tried].sum(), 0) / before
            left -= len(variants) + len(switched)
            if _FIRST_BACKGROUNDS <= turn + 1 < _MOST_BACKGROUNDS:
                room = int(left / each_costs / min(_MOST_BACKGROUNDS - turn - 1, 6))
                if room < min(len(tried), _LEAKS_TRIED):
                    break
                worth = gains[tried] / (works.cost[tried] + 1e-9)
                tried = tried[np.argsort(-worth, kind="stable")][:room]
        return gains
