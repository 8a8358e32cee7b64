"""Each resilience metric, and the serviceability, as the measure of an order of repairs."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.errors import InputError
from mainshock.hydraulics.course import NOTHING, Course, UnconvergedError, open_course
from mainshock.hydraulics.outcome import outcome_of
from mainshock.hydraulics.settings import Settings
from mainshock.network.model import Network
from mainshock.reliability.cut_sets import minimal_cut_sets
from mainshock.reliability.graph import demand_shares
from mainshock.resilience.betweenness import betweenness
from mainshock.resilience.flow import spare_head
from mainshock.resilience.layout import describe_layout
from mainshock.resilience.topological import USUAL_HIGHEST_DEGREE, pipe_demands
from mainshock.restoration.jobs import Jobs
from mainshock.restoration.measures import Additive, Evaluated, Measure

CONNECTED = "connected-demand"
MEASURES = (
    *(CONNECTED, "trm", "modified-trm", "ebc-trm", "mcs-trm", "multi-attribute"),
    *("flow-resilience", "serviceability"),
)
_MOST_EVALUATED = 300


@contextmanager
def metric_measure(
    name: str,
    network: Network,
    jobs: Jobs,
    survival: FloatArray,
    hydraulics: Settings,
    assad: tuple[FloatArray, float],
) -> Iterator[Measure]:
    """`survival` is each pipe's chance of being sound, before any job is done.

    `assad` is the pipes' criticality, and the weight of robustness.
    """
    if name in ("mcs-trm", "serviceability") and len(jobs.pipe) > _MOST_EVALUATED:
        raise InputError(
            f"The measure {name} is too slow for {len(jobs.pipe):,} damaged pipes; its limit is "
            f"{_MOST_EVALUATED}.",
            f'Use "{CONNECTED}" (repair_order.measure).',
        )
    if name == "mcs-trm":

        def reliability(done: BoolArray) -> float:
            failure = 1 - survival
            failure[jobs.pipe[done]] = 0
            return minimal_cut_sets(network, failure).reliability

        yield Evaluated(reliability, len(jobs.pipe))
    elif name == "serviceability":
        with open_course(network, hydraulics) as course:
            yield Evaluated(lambda done: _serviceability(course, jobs, done), len(jobs.pipe))
    else:
        weights, constant = _pipe_weights(name, network, hydraulics, *assad)
        yield Additive(constant + float(weights @ survival), (weights * (1 - survival))[jobs.pipe])


def _pipe_weights(
    name: str, network: Network, hydraulics: Settings, critical: FloatArray, weight: float
) -> tuple[FloatArray, float]:
    """These metrics are a constant, and a weight for each pipe that is sound."""
    if name == "flow-resilience":
        with open_course(network, hydraulics) as course:
            spare = spare_head(course)
        if spare.required <= 0:
            raise InputError("The flow-based metric has no value here.", "Use another measure.")
        return pipe_demands(network, spare.surplus) / USUAL_HIGHEST_DEGREE / spare.required, 0.0
    if name == "multi-attribute":
        meshedness = describe_layout(network).meshedness or 0.0
        return weight * critical / (critical.sum() or 1), (1 - weight) * meshedness
    if name == "ebc-trm":
        weights = betweenness(network, None, 0).value
    else:
        weights = pipe_demands(network, demand_shares(network.nodes))
    return weights / (USUAL_HIGHEST_DEGREE if name == "trm" else weights.sum() or 1), 0.0


def _serviceability(course: Course, jobs: Jobs, done: BoolArray) -> float:
    left = jobs.only(np.flatnonzero(~done))
    harm = course.openings.harm(
        left.pipe.repeat(left.leaks), left.pipe.repeat(left.breaks), NOTHING
    )
    with course.pool.lend() as engine:
        try:
            return float(outcome_of(course, course.steps(engine, harm), NOTHING).figures[0])
        except UnconvergedError:
            raise InputError(
                "The hydraulics don't converge with some of the repairs done.",
                f'Use the measure "{CONNECTED}" (repair_order.measure).',
            ) from None
