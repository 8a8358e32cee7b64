"""A plan for each budget, and what each one buys."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray, require_whole
from mainshock.core.errors import InputError
from mainshock.core.estimates import mean_change
from mainshock.core.ranking import ranked
from mainshock.core.units import MM
from mainshock.core.wording import count, money, percent, some
from mainshock.network.hydraulic_model import UnsolvedModelError
from mainshock.planning import settings as names
from mainshock.planning.exact import ROUGHLY, RatioObjective, optimum
from mainshock.planning.genetic import Generation, evolve
from mainshock.planning.lost_days import LostDays
from mainshock.planning.pressure import mean_pressures_m
from mainshock.planning.problem import SAMPLED, PlanProblem
from mainshock.planning.search import Objective, Search, SimulatedObjective
from mainshock.planning.works import Choice, Works, edits_for

_NO_SERVICE = 0.01


@dataclass(frozen=True)
class _ChosenPlan:
    """Signed so that more is better."""

    choice: Choice
    search_value: float
    bound: float | None
    values: FloatArray
    """On fresh samples, where the objective is sampled."""
    trace: Sequence[Generation] = ()


@dataclass(frozen=True, repr=False)
class Plans:
    objective: str
    baseline: float
    plans: list[dict[str, Any]]
    """By budget, as in the summary."""
    works: pd.DataFrame
    """A row for each pipe of each plan, by the plan's number from 1."""
    baseline_service: dict[str, float]
    samples: int | None
    _candidates: Works
    _choices: list[Choice]
    baseline_mean_pressure_m: float | None = None
    """Of the undamaged model's junctions."""
    convergence: pd.DataFrame | None = None
    """With a genetic optimiser: a row for each generation, by the plan's number."""

    def __repr__(self) -> str:
        return f"<Plans: {count(len(self.plans), 'budget')} for {self.objective}>"

    def inp(self, number: int) -> bytes:
        """The EPANET file of the network as that plan leaves it."""
        network = self._candidates.network
        if network.model is None:
            raise InputError("The network isn't an EPANET model.", "Use the table of works.")
        return edits_for(network, self.pipes(number)).as_file()

    def pipes(self, number: int) -> pd.DataFrame:
        """Every pipe, as that plan leaves it."""
        return self._candidates.built(self.choice(number), with_model=False).pipes

    def choice(self, number: int) -> Choice:
        """By candidate: whether that plan takes it."""
        require_whole("The plan's number", number, 1, len(self.plans))
        return self._choices[number - 1].copy()


def make_plans(problem: PlanProblem) -> Plans:
    settings, works, name = problem.settings, problem.works, problem.settings.objective
    sense, needed = names.sense_of(name), works.cost[works.forced].sum()
    if short := [budget for budget in settings.budgets if 0 < budget < needed]:
        raise InputError(
            f"The forced works cost {needed:,.0f}, which is over the budget of {short[0]:,.0f}.",
            "Raise it, or shorten plan.force.",
        )
    with problem.stack:
        objective = problem.objective(name)
        samples = problem.fresh_samples(name) if name in SAMPLED else None
        scorer = problem.objective(name, samples) if samples else objective
        baseline = scorer.values(works.nothing)
        chosen, alone = _choose(problem, objective, scorer)
        choices = [chosen[budget].choice for budget in settings.budgets]
        service = _service(problem, scorer, [works.nothing, *choices])
    pressures: list[float | None] = [None] * len(service)
    if works.network.model is not None and problem.hydraulics.samples != 0:
        pressures = mean_pressures_m(works, [works.nothing, *choices], problem.hydraulics)
    plans: list[dict[str, Any]] = []
    for number, budget in enumerate(settings.budgets, start=1):
        plan = chosen[budget]
        summary = {
            "budget": float(budget),
            "cost": float(works.cost[plan.choice].sum()),
            "value": sense * float(plan.values.mean()) + 0.0,
            "bound": None if plan.bound is None else sense * plan.bound + 0.0,
            **_gain(plan.values - baseline, scorer, bool(samples and plan.choice.any())),
            "search_value": sense * plan.search_value + 0.0,
            **_split(works, plan.choice),
            "service": service[number],
            "mean_pressure_m": pressures[number],
            "note": _why_empty(works, budget) if not plan.choice.any() else None,
        }
        plans.append(summary)
        if not plan.choice.any():
            notes.warn("empty-plan", plans[-1]["note"])
    _warn_of_doubts(plans, service[0], name, bool(samples))
    if samples:
        notes.assume(
            "plan-search-samples",
            f"The plans were searched for on {count(problem.search_samples(name), 'sample')}, and "
            f"are scored on {samples:,} others, the same for every plan (plan.search_samples).",
        )
    table = _table(works, choices, settings.budgets, alone)
    start = sense * float(baseline.mean()) + 0.0
    trace = _convergence(chosen, settings.budgets, sense)
    return Plans(
        name, start, plans, table, service[0], samples, works, choices, pressures[0], trace
    )


def _convergence(
    chosen: dict[float, _ChosenPlan], budgets: Sequence[float], sense: int
) -> pd.DataFrame | None:
    rows = [
        (number, float(budget), run, generation, sense * best + 0.0, sense * mean + 0.0)
        for number, budget in enumerate(budgets, start=1)
        for run, generation, best, mean in chosen[budget].trace
    ]
    table = pd.DataFrame(rows, columns=["plan", "budget", *Generation._fields])
    return table.set_index("plan") if rows else None


def _warn_of_doubts(
    plans: list[dict[str, Any]], before: dict[str, float], objective: str, is_sampled: bool
) -> None:
    if unsure := [p for p in plans if p["cost"] and (p["gain_low"] or 0) <= 0]:
        budgets = some(money(plan["budget"], 3) for plan in unsure)
        why = "The forced works may do no good."
        if is_sampled:
            why = "It is within the sampling error: raise simulation.samples before spending on it."
        notes.warn("plan-gain-uncertain", f"The plan for {budgets} shows no sure gain. {why}")
    worse = {
        name: None
        for plan in plans
        for name, value in plan["service"].items()
        if names.sense_of(name.replace("_", "-")) * (value - before[name]) < -1e-9 * abs(value)
    }
    if worse and objective not in names.OUTCOMES:
        notes.warn(
            "plan-worsens-measures",
            f"A plan for {objective} makes these worse: {some(worse).replace('_', ' ')}. New or "
            "wider pipe has more to break and to leak; plan on serviceability to weigh that.",
        )
    if (served := before.get("serviceability", 1)) < _NO_SERVICE:
        notes.warn(
            "plan-low-serviceability",
            f"Before any works, the serviceability is {percent(served)}. Check with mainshock "
            "service that the undamaged model meets its demand.",
        )


def _choose(
    problem: PlanProblem, objective: RatioObjective | SimulatedObjective, scorer: Objective
) -> tuple[dict[float, _ChosenPlan], FloatArray]:
    """By budget; and each candidate's gain alone, where that is known."""
    settings, works = problem.settings, problem.works
    is_genetic, is_sampled = settings.optimiser != "auto", scorer is not objective
    search = None if isinstance(objective, RatioObjective) else Search(objective, works)
    guides = list(problem.guides(settings.objective)) if search and not is_genetic else []
    chosen, last = {}, None

    def fitness(plans: BoolArray) -> FloatArray:
        if isinstance(objective, RatioObjective):
            return objective.of(plans)
        assert search is not None
        return np.array([search.value(each) for each in plans])

    for budget in sorted({*settings.budgets}):
        start, bound = last.choice if last else works.forced, None
        trace: list[Generation] = []
        if not budget or not len(works):
            choice, bound = works.nothing, float(fitness(works.nothing[None])[0])
        elif is_genetic:
            is_quick = search is None
            choice, trace = evolve(fitness, works, budget, settings, problem.seed, start, is_quick)
        elif isinstance(objective, RatioObjective):
            choice, bound = optimum(objective, works.cost, works.forced, budget, start)
        else:
            assert search is not None
            exact = [
                optimum(each, works.cost, works.forced, budget, works.forced, ROUGHLY)[0]
                for each in guides
            ]
            choice, is_proven = search.best(budget, [start, *exact])
            bound = search.value(choice) if is_proven else None
        value = float(fitness(choice[None])[0])
        bound = None if is_sampled else bound
        plan = _ChosenPlan(choice, value, bound, scorer.values(choice), trace)
        if last is not None and plan.values.mean() < last.values.mean():
            plan = replace(last, bound=plan.bound, trace=trace)
            if is_sampled:  # otherwise they differ only by rounding
                notes.warn(
                    "plan-worse-than-smaller",
                    f"On fresh samples, the plan for {money(budget, 3)} did worse than that of a "
                    "smaller budget, which stands in its place. More samples would tell them "
                    "apart.",
                )
        chosen[budget] = plan
        last = plan if budget or not works.forced.any() else last
    if isinstance(objective, RatioObjective):
        return chosen, objective.alone()
    return chosen, vars(search).get("first_gains", np.full(len(works), np.nan))


def _gain(changes: FloatArray, scorer: Objective, is_sampled: bool) -> dict[str, float | None]:
    """With its 95% interval, from the paired samples."""
    gain = float(changes.mean())
    if not is_sampled:
        return {"gain": gain, "gain_low": gain, "gain_high": gain}
    if len(changes) < 2:
        return {"gain": gain, "gain_low": None, "gain_high": None}
    # The samples may lack the outcome in which the plan matters most. It is taken to save all the
    # demand, or a day's water for everyone.
    if isinstance(scorer, LostDays):
        estimate = mean_change(changes, scorer.services)
    else:
        estimate = mean_change(changes, 1, is_share=True)
    return {"gain": gain, "gain_low": estimate.low, "gain_high": estimate.high}


def _split(works: Works, choice: Choice) -> dict[str, dict[str, float]]:
    length = works.whole.pipes["length_m"].to_numpy()[works.pipe]
    return {
        name: {
            "pipes": int(taken.sum()),
            "length_m": float(length[taken].sum()),
            "cost": float(works.cost[taken].sum()),
        }
        for name, taken in (("replaced", choice & ~works.is_new), ("added", choice & works.is_new))
    }


def _why_empty(works: Works, budget: float) -> str:
    why = "no work that it can pay for was found to improve the objective"
    if not budget:
        why = "there is nothing to spend"
    elif not len(works):
        why = "there are no candidates (plan.replace_materials, .replace_pipes, .actions)"
    elif budget < works.cost.min():
        why = f"the cheapest candidate costs {money(works.cost.min())}"
    return f"A budget of {money(budget)} leaves the network as it is: {why}."


def _service(
    problem: PlanProblem, scorer: Objective, choices: list[Choice]
) -> list[dict[str, float]]:
    """What customers would see under each, on the study's own samples."""
    network, settings = problem.works.network, problem.settings
    outcomes: list[dict[str, float]] = [{} for _ in choices]
    is_solved = network.model is not None and problem.hydraulics.samples != 0
    possible = {names.CONNECTED: network.has_nodes, names.SERVICEABILITY: is_solved}
    for name in names.OUTCOMES if problem.earthquakes else ():
        objective, samples = scorer, problem.fresh_samples(name)
        if name != settings.objective:
            if name == names.SERVICEABILITY:
                samples = min(samples, settings.service_samples)
            if not (possible.get(name, True) and samples):
                continue
            try:
                objective = problem.objective(name, samples)
            except UnsolvedModelError as error:
                notes.warn(
                    "plan-serviceability-left-out",
                    f"The plans' serviceability is left out. {error.cause}",
                )
                continue
            if name == names.SERVICEABILITY:
                notes.assume(
                    "plan-service-samples",
                    f"The plans' serviceability is from {count(samples, 'sample')} "
                    "(plan.service_samples).",
                )
        for service, choice in zip(outcomes, choices, strict=True):
            mean = float(objective.values(choice).mean())
            service[name.replace("-", "_")] = names.sense_of(name) * mean + 0.0
            if unconverged := getattr(objective, "unconverged", 0):
                notes.warn(
                    "plan-unconverged-samples",
                    f"In a plan, {count(unconverged, 'sample')} didn't converge, and count as no "
                    "service.",
                )
    return outcomes


def _table(
    works: Works, choices: list[Choice], budgets: Sequence[float], alone: FloatArray
) -> pd.DataFrame:
    pipes = works.whole.pipes.iloc[works.pipe]
    columns = {
        "action": pd.array(np.where(works.is_new, names.ADD, names.REPLACE), dtype=str),
        "id": pipes.index,
        **{name: pipes[name].array for name in ("from_node", "to_node", "length_m")},
        "diameter_mm": (pipes["diameter_m"].to_numpy() + works.upsize_m * ~works.is_new) / MM,
        "old_material": pipes["material"].mask(works.is_new, "").array,
        "cost": works.cost,
        "gain_alone": alone,
        "forced": works.forced,
    }
    worth = np.nan_to_num(alone) / np.maximum(works.cost, 1e-9)
    every = pd.DataFrame(columns).iloc[ranked(np.arange(len(works)), works.forced, worth)]
    parts = [
        every.loc[choice[every.index]].assign(plan=number, budget=float(budget))
        for number, (budget, choice) in enumerate(zip(budgets, choices, strict=True), start=1)
    ]
    return pd.concat(parts)[["plan", "budget", *every.columns]].set_index("plan")
