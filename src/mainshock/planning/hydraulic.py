"""Serviceability and the flow-based metric as objectives.

A pipe's gain in serviceability is its fall in expected breaks, times the harm that one more break
there does to a damaged network (Mecke's formula). Every pipe is tried on the same few networks, so
pipes that never broke in a sample are ranked as well as those that did.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.batches import RunBatches
from mainshock.damage.sampling import POWER
from mainshock.hydraulics.power import PowerSteps, power_within
from mainshock.hydraulics.service import seconds_each
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.hydraulics.simulation import HydraulicSimulation, open_simulation
from mainshock.network.hydraulic_model import UnsolvedModelError
from mainshock.planning.cases import CandidateModel, CaseSolver, DamageCase, bench_for
from mainshock.planning.metrics import Pair, flow_weights
from mainshock.planning.sampled import hits_of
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
    """Keeps open the model of the network as it is, and the bench."""

    def __init__(self, works: Works, hydraulics: HydraulicSettings, stack: ExitStack) -> None:
        self._works, self._hydraulics, self._stack = works, hydraulics, stack
        self._as_is = stack.enter_context(open_simulation(works.network, hydraulics))

    @cached_property
    def _bench(self) -> tuple[CandidateModel, HydraulicSimulation]:
        bench = bench_for(self._works)
        if not self._works.reshapes.any():
            return bench, self._as_is
        return bench, self._stack.enter_context(open_simulation(bench.network, self._hydraulics))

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
        works = self._works
        return np.where(
            works.renewed(choice), self._survival[1], self._survival[0]
        ) * works.present(choice)

    def values(self, choice: Choice) -> FloatArray:
        with ExitStack() as stack:
            try:
                weights = flow_weights(self._works, spare_head(self._simulation(choice, stack)))
            except UnsolvedModelError:
                return np.array([-np.inf])
        return np.array([weights @ self._strength(choice)])

    def gains(self, choice: Choice, among: BoolArray) -> FloatArray:
        works, (bench, simulation), strength = self._works, self._bench, self._strength(choice)
        cases = CaseSolver(simulation, [], bench.shut(choice))

        def weights_with(switched: int) -> FloatArray:
            try:
                return flow_weights(
                    works, spare_head(simulation, cases.harm(DamageCase(switched=switched)))
                )
            except UnsolvedModelError:
                return np.full(works.pipes, np.nan)

        weights = weights_with(-1)
        gains = works.changes(*(weights * each for each in self._survival))
        tried = np.flatnonzero(among & (bench.switch >= 0))
        for each in tried[np.lexsort((works.cost[tried], ~choice[tried]))][: self._probes]:
            change = (weights_with(bench.switch[each]) - weights) @ strength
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
        self._prospects, self._run_batches = scenario_set, run_batches
        self._draws = [each.at_worst() for each in draws]
        self._hits, self._samples = [*map(hits_of, self._draws)], len(draws[0].before)
        self._weights = np.array([each.scenario.weight for each in draws])
        grid = power_within(power if self._as_is.needs_power.any() else None, hydraulics.hours)
        random_draws = np.random.default_rng(draws[0].before.stream(POWER)).random(self._samples)
        self._outages = [grid.outages(each) for each in random_draws]
        self._known: dict[tuple[object, ...], float] = {}
        self.unconverged, each = 0, seconds_each(self._as_is)
        self._probes = int(effort * _PROBING_S / each)
        self.allowance = int(effort * _TRYING_S / (each * self._samples * len(draws))) + 4

    def _cases(self, choice: Choice, row_of_pipe: IntArray) -> Iterator[DamageCase]:
        """By scenario and sample."""
        for draws, hits in zip(self._draws, self._hits, strict=True):
            kept, failures = hits.under(self._works, choice), draws.before.facilities
            pipe, is_break = row_of_pipe[hits.pipe[kept]], hits.is_break[kept]
            starts, firsts = (
                s.searchsorted(np.arange(self._samples + 1))
                for s in (hits.sample[kept], failures.sample)
            )
            for number, outages in enumerate(self._outages):
                own, failed = (
                    slice(*starts[number : number + 2]),
                    slice(*firsts[number : number + 2]),
                )
                breaks, leaks = (
                    np.sort(pipe[own][is_break[own]]),
                    np.sort(pipe[own][~is_break[own]]),
                )
                yield DamageCase(leaks, breaks, failures.number[failed], outages)

    def values(self, choice: Choice) -> FloatArray:
        shape = np.flatnonzero(choice & self._works.reshapes).tobytes()
        cases = list(self._cases(choice, self._works.present(choice).cumsum() - 1))
        keys = [(shape, *(part.tobytes() for part in case[:3]), case.outages) for case in cases]
        if len(self._known) > _MOST_KNOWN:
            self._known.clear()
        new = {key: case for key, case in zip(keys, cases, strict=True) if key not in self._known}
        with ExitStack() as stack:
            try:
                job = CaseSolver(
                    self._simulation(choice, stack) if new else self._as_is, [*new.values()]
                )
            except UnsolvedModelError:
                return np.zeros(self._samples)
            found = job.serviceability("Solving the planned network", self._run_batches)
        self._known |= zip(new, found.tolist(), strict=True)
        values = np.array([self._known[key] for key in keys])
        self.unconverged = int(np.isnan(values).sum())
        return np.asarray(self._weights @ np.nan_to_num(values).reshape(-1, self._samples))

    def gains(self, choice: Choice, among: BoolArray) -> FloatArray:
        works, (bench, simulation) = self._works, self._bench
        cases = list(self._cases(choice, np.arange(works.pipes)))
        sizes = np.array([len(case.leaks) + len(case.breaks) for case in cases])
        chances, order = self._weights.repeat(self._samples), np.argsort(sizes, kind="stable")
        leaks, breaks = (self._prospects.mean(f"expected_{kind}") for kind in ("leaks", "breaks"))
        usual = sum(works.mixed(choice, *kind).sum() for kind in (leaks, breaks))
        # What the samples average, with their scatter, against what is expected without it.
        scale = _LIGHTER_SHARE * (chances @ sizes / self._samples / usual if sizes.any() else 1)
        fewer_leaks, fewer_breaks = (-scale * works.changes(*kind) for kind in (leaks, breaks))

        def background(turn: int, weights: FloatArray, reach: float) -> DamageCase:
            running = (weights[order] + 1e-12).cumsum()
            return cases[
                order[running.searchsorted(reach * running[-1] * ((turn + 1) * _GOLDEN % 1))]
            ]

        def effects(base: DamageCase, variants: list[DamageCase]) -> FloatArray:
            job = CaseSolver(simulation, [base, *variants], bench.shut(choice), bench.twin)
            found = job.serviceability("Trying each candidate", self._run_batches)
            return np.nan_to_num(found[1:] - found[0])

        diameter = works.whole.pipes["diameter_m"].to_numpy()[works.pipe]
        guess = np.abs(fewer_breaks) * diameter**2 / (works.cost + 1e-9)
        tried = np.flatnonzero(among)[
            np.lexsort((-guess[among], ~choice[among], ~works.is_new[among]))
        ]
        each_costs = 1 + (bench.switch[tried] >= 0).mean() if len(tried) else 1
        tried, left = (
            tried[: int(self._probes / each_costs / (_FIRST_BACKGROUNDS + 1)) + 1],
            self._probes,
        )
        gains, sums, leak_sums = np.zeros(len(works)), np.zeros((2, len(works))), np.zeros(2)
        for turn in range(_MOST_BACKGROUNDS):
            hit = background(turn, chances * sizes, _LIGHTER_SHARE)
            hit = hit._replace(
                leaks=hit.leaks[1:]
            )  # a sample with a repair on this pipe, less that
            some, switched = (
                tried[:: len(tried) // _LEAKS_TRIED + 1],
                tried[bench.switch[tried] >= 0],
            )
            variants = [hit._replace(breaks=np.append(hit.breaks, p)) for p in works.pipe[tried]]
            variants += [hit._replace(leaks=np.append(hit.leaks, p)) for p in works.pipe[some]]
            harms = -effects(hit, variants)
            sums[0, tried] += harms[: len(tried)]
            leak_sums += harms[len(tried) :].sum(), harms[: len(tried)][np.isin(tried, some)].sum()
            if len(switched):
                plain = background(turn, chances, 1)
                change = effects(
                    plain, [plain._replace(switched=p) for p in bench.switch[switched]]
                )
                sums[1, switched] += np.where(choice[switched], -change, change)
            leak_share = np.clip(leak_sums[0] / leak_sums[1], 0, 1) if leak_sums[1] > 0 else 0
            before = gains[tried].sum()
            gains[tried] = ((fewer_breaks + leak_share * fewer_leaks) * sums[0] + sums[1])[
                tried
            ] / (turn + 1)
            # Those dropped earlier were tried on fewer networks, so they follow the others' level.
            if turn >= _FIRST_BACKGROUNDS and before > 0:
                gains[~np.isin(np.arange(len(works)), tried)] *= max(gains[tried].sum(), 0) / before
            left -= len(variants) + len(switched)
            if turn + 1 >= _FIRST_BACKGROUNDS and turn + 1 < _MOST_BACKGROUNDS:
                room = int(left / each_costs / min(_MOST_BACKGROUNDS - turn - 1, 6))
                if room < min(len(tried), _LEAKS_TRIED):
                    break
                tried = tried[
                    np.argsort(-gains[tried] / (works.cost[tried] + 1e-9), kind="stable")
                ][:room]
        return gains
