"""The papers' binary genetic algorithm.

They give one-point crossover, the rates and the generations. The rest is our choice: tournaments of
two, the best kept, and works dropped at random from a plan that is over its budget.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.planning.settings import DEAD_ENDS, PlanSettings
from mainshock.planning.works import Choice, Works

_CROSSOVER = 0.75


@dataclass(frozen=True)
class GeneticSettings:
    mutation: float
    generations: int
    runs: int


class Generation(NamedTuple):
    """A point of the convergence trace (Assad et al. 2019, Fig. 11)."""

    run: int
    generation: int
    best_value: float
    mean_value: float


_FARAHMANDFAR, _ASSAD = GeneticSettings(0.01, 1000, 5), GeneticSettings(0.015, 2200, 1)


def evolve(
    fitness: Callable[[BoolArray], FloatArray],
    works: Works,
    budget: float,
    settings: PlanSettings,
    seed: int,
    start: Choice,
    is_quick: bool,
) -> tuple[Choice, list[Generation]]:
    """`fitness` takes a row for each plan. `start` stands unless something beats it."""
    breeding = _ASSAD if settings.optimiser == DEAD_ENDS else _FARAHMANDFAR
    generator, size, genes = np.random.default_rng(seed), settings.population, len(works)
    deadline, best, value = time.monotonic() + settings.time_limit_s, start, fitness(start[None])[0]
    room = budget * (1 - 1e-13) - works.cost[works.forced].sum()

    def within_budget(plans: BoolArray) -> BoolArray:
        row, gene = np.nonzero(plans & ~works.forced & (works.cost <= room))
        gene = gene[np.lexsort((generator.random(len(row)), row))]
        running = np.append(0, works.cost[gene].cumsum())
        fits = running[1:] - running[row.searchsorted(row)] <= room * (1 - 1e-9)
        kept = np.tile(works.forced, (size, 1))
        kept[row[fits], gene[fits]] = True
        return kept

    trace: list[Generation] = []
    for run in range(1, breeding.runs + 1):
        plans = within_budget(generator.random((size, genes)) < 0.5)
        for generation in range(1, (settings.generations or breeding.generations) + 1):
            # A simulated plan can take seconds, so the clock is watched between them.
            scores, step = np.full(size, -np.inf), size if is_quick else 1
            for first_row in range(0, size, step):
                scores[first_row : first_row + step] = fitness(plans[first_row : first_row + step])
                if time.monotonic() > deadline:
                    break
            elite = plans[scores.argmax()]
            if len(scored := scores[np.isfinite(scores)]):
                trace.append(Generation(run, generation, scored.max(), scored.mean()))
            if scores.max() > value:
                best, value = elite, scores.max()
            if time.monotonic() > deadline:
                notes.warn(
                    "genetic-time-limit",
                    "The genetic algorithm ran out of time, so its plan depends on this computer's "
                    "speed (plan.time_limit_s).",
                )
                return best, trace
            first, second = generator.integers(size, size=(2, 2, size))
            mothers, fathers = plans[np.where(scores[first] >= scores[second], first, second)]
            crosses = generator.random(size) < _CROSSOVER
            point = np.where(crosses, generator.integers(genes, size=size), genes)
            plans = np.where(np.arange(genes) < point[:, None], mothers, fathers)
            flips = generator.binomial(plans.size, breeding.mutation)
            plans.ravel()[generator.choice(plans.size, flips, replace=False)] ^= True
            plans = within_budget(plans)
            plans[0] = elite
    return best, trace
