"""Each resilience metric, and the serviceability, as the measure of an order of repairs."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mainshock.condition.renewal import NEW_RELIABILITY
from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.errors import InputError
from mainshock.core.wording import figure
from mainshock.hydraulics.outcome import solve_damaged
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.hydraulics.simulation import NOTHING, HydraulicSimulation, open_simulation
from mainshock.network.model import Network
from mainshock.reliability.cut_sets import minimal_cut_sets
from mainshock.reliability.graph import demand_shares
from mainshock.resilience.betweenness import betweenness
from mainshock.resilience.flow import spare_head
from mainshock.resilience.layout import describe_layout
from mainshock.resilience.topological import USUAL_HIGHEST_DEGREE, pipe_demands
from mainshock.restoration.jobs import Jobs
from mainshock.restoration.measures import AdditiveMeasure, EvaluatedMeasure
from mainshock.restoration.priorities import (
    CONNECTED,
    RepairPriorities,
    named_pipes,
    shares_by_pipe,
)

_MOST_FOR_HYDRAULICS, _MOST_FOR_CUT_SETS = 300, 3000
# The solver's rounding must not rank the repairs that change nothing.
_SERVICEABILITY_DECIMALS = 6


def weighted_metric(
    name: str, network: Network, jobs: Jobs, survival: FloatArray, hydraulics: HydraulicSettings
) -> AdditiveMeasure:
    """A metric that is a weight for each pipe times its `survival`, before any job is done."""
    weights: FloatArray
    if name == "flow-resilience":
        with open_simulation(network, hydraulics) as simulation:
            weights = spare_head(simulation).pipe_weights(network, "Use another measure.")
    else:
        if name == "ebc-trm":
            weights = betweenness(network, None, 0).value
        else:
            weights = pipe_demands(network, demand_shares(network.nodes))
        weights = weights / (USUAL_HIGHEST_DEGREE if name == "trm" else weights.sum() or 1)
    gains = (weights * (1 - survival))[jobs.pipe]
    return AdditiveMeasure(float(weights @ survival), gains, float(weights.sum()))


def multi_attribute(
    network: Network,
    jobs: Jobs,
    survival: FloatArray,
    critical: FloatArray,
    priorities: RepairPriorities,
) -> AdditiveMeasure:
    """Assad's eq. 10. A repair brings back the pipe's reliability by age, as in his Table 10."""
    by_age = shares_by_pipe(network, "reliability", priorities.reliability)
    share = priorities.robustness_weight
    restored = by_age.copy()
    restored[named_pipes(network, priorities.replaced)] = NEW_RELIABILITY
    weights = share * critical / (critical.sum() or 1)
    redundancy = (1 - share) * (describe_layout(network).meshedness or 0.0)
    return AdditiveMeasure(
        redundancy + float(weights @ (by_age * survival)),
        (weights * (restored - by_age * survival))[jobs.pipe],
        redundancy + float(weights @ by_age),
    )


def cut_set_sum(
    network: Network, jobs: Jobs, failure: FloatArray, priorities: RepairPriorities
) -> EvaluatedMeasure:
    """Li's eq. 5, not clipped. A repaired pipe can't fail."""
    _require_few("the MCS-based TRM", jobs, _MOST_FOR_CUT_SETS, 'Use the measure "ebc-trm"')
    order, with_tanks = priorities.cut_set_order, priorities.tanks_are_sources
    cuts = minimal_cut_sets(network, failure, order=order, tanks_are_sources=with_tanks)

    def value(done: BoolArray) -> float:
        left = failure.copy()
        left[jobs.pipe[done]] = 0
        return cuts.unclipped_at(left)

    measure = EvaluatedMeasure(value, len(jobs.pipe), cuts.unclipped_at(np.zeros_like(failure)))
    if measure.start < 0:
        notes.warn(
            "cut-set-trm-zero",
            f"The chances of the cut sets add up to {figure(1 - measure.start, 3)}, so the "
            "MCS-based TRM is 0 and says little at this shaking. The gains and repair indices are "
            "those of Li's eq. 5 before it is clipped at 0.",
        )
    return measure


@contextmanager
def serviceability(
    network: Network, jobs: Jobs, hydraulics: HydraulicSettings
) -> Iterator[EvaluatedMeasure]:
    _require_few("serviceability", jobs, _MOST_FOR_HYDRAULICS, f'Use the measure "{CONNECTED}"')
    with open_simulation(network, hydraulics) as simulation:

        def value(done: BoolArray) -> float:
            return round(_served(simulation, jobs, done), _SERVICEABILITY_DECIMALS)

        yield EvaluatedMeasure(value, len(jobs.pipe), value(np.ones(len(jobs.pipe), dtype=bool)))


def _require_few(measure: str, jobs: Jobs, most: int, advice: str) -> None:
    if len(jobs.pipe) > most:
        raise InputError(
            f"Working out {measure} after each repair is too slow for {len(jobs.pipe):,} pipes; "
            f"the limit is {most:,}.",
            f"{advice} (repair_order.measure), or give fewer pipes.",
        )


def _served(simulation: HydraulicSimulation, jobs: Jobs, done: BoolArray) -> float:
    left = jobs.only(np.flatnonzero(~done))
    leaks, breaks = left.pipe.repeat(left.leaks), left.pipe.repeat(left.breaks)
    damage = simulation.openings.damage_state(leaks, breaks, NOTHING)
    with simulation.pool.lend() as engine:
        outcome = solve_damaged(simulation, engine, damage, NOTHING, ())
    if outcome is None:
        raise InputError(
            "The hydraulics don't converge with some of the repairs done.",
            f'Use the measure "{CONNECTED}" (repair_order.measure).',
        )
    return float(outcome.figures[0])
