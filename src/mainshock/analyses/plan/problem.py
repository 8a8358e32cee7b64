"""What a study's optimisers are given."""

import numpy as np

from mainshock.analyses.context import Context
from mainshock.analyses.shared.damage import worst_day
from mainshock.analyses.shared.exposure import Exposure
from mainshock.analyses.shared.listed import in_order
from mainshock.analyses.shared.resources import find_resources, power_steps, zones_of_pipes
from mainshock.analyses.shared.routing import check_reliability
from mainshock.analyses.shared.sequence import read_sequence
from mainshock.condition.renewal import new_pipe_reliability
from mainshock.core import notes
from mainshock.core.arrays import IntArray
from mainshock.core.errors import InputError
from mainshock.core.wording import count, percent
from mainshock.damage.vulnerability import Vulnerability
from mainshock.hazard.events import Event
from mainshock.network.model import Network
from mainshock.network.planned_works import neighbours
from mainshock.planning.lost_days import RestorationInputs
from mainshock.planning.problem import MultiAttributeInputs, PlanProblem
from mainshock.planning.sampled import ConnectivityRules
from mainshock.planning.scenarios import Sampling, Scenario
from mainshock.planning.settings import PlanSettings
from mainshock.planning.works import Works
from mainshock.restoration.empirical import Zone
from mainshock.study.schema import Study

_GROUND_KEYS = ("risk.vs30_m_s", "risk.susceptibility", "risk.groundwater_m")
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def plan_problem(context: Context, keys: PlanSettings) -> PlanProblem:
    study, exposure = context.study, context.exposure
    network = exposure.network if exposure else context.network
    if network is None or (study.has_earthquake and exposure is None):
        raise InputError(
            "Totals of repairs don't say which pipes could be replaced.",
            "Give a network and its shaking.",
        )

    def earthquakes(works: Works) -> tuple[Vulnerability, list[Scenario]]:
        assert exposure is not None
        return exposure.vulnerability, _scenarios(exposure, works, study, keys)

    def zones_of(built: Network, zone_of_pipe: IntArray) -> list[Zone]:
        zone = zone_of_pipe if study.restoration.zones else None
        return find_resources(study, built, zone, context.supplies, context.events).zones

    def restoration(works: Works) -> RestorationInputs:
        caveat = (
            " That model counts new pipe as more length and more repairs, and not as another "
            "route for water."
        )
        notes.assume(
            "plan-empirical-loss",
            "The plans' lost service-days are the empirical model's mean over the samples, and "
            f"differ from those at the expected damage.{caveat if works.is_new.any() else ''}",
        )
        model = study.restoration.model()
        zone_of_pipe = _zones_with_new_pipes(exposure, works, study)
        return RestorationInputs(model, zones_of, zone_of_pipe, study.restoration.uncertain)

    def multi_attribute() -> MultiAttributeInputs:
        criticality = np.asarray(context.criticality.index, np.float64)
        notes.assume(
            "plan-criticality",
            "In the plan, each pipe keeps today's criticality, and a new one has the mean of those "
            "that it meets.",
        )
        if context.condition is None:
            return MultiAttributeInputs(criticality, study.metrics.robustness_weight)
        by_age = context.condition.pipes["metric_reliability"].to_numpy()
        new = new_pipe_reliability(context.condition)
        notes.assume(
            "new-pipe-reliability",
            f"In the plan, new pipe has a reliability of {new:.3g} by its age.",
        )
        return MultiAttributeInputs(criticality, study.metrics.robustness_weight, by_age, new, True)

    def connectivity() -> ConnectivityRules:
        rules = study.reliability
        ways = check_reliability(network, rules) if network.has_nodes else None
        return ConnectivityRules(rules.cut_by, rules.node_failure_probability, ways)

    scatter = study.damage.scatter, study.damage.correlation_range_km
    return PlanProblem(
        network,
        keys,
        earthquakes=earthquakes if exposure else None,
        sampling=Sampling(study.simulation.samples, study.simulation.seed, *scatter),
        restoration=restoration,
        multi_attribute=multi_attribute,
        has_condition=study.condition is not None,
        connectivity=connectivity,
        hydraulics=lambda: study.hydraulics,
        power=lambda day: power_steps(study, context.supplies, day),
        betweenness_origins=study.metrics.betweenness_origins,
        run_batches=context.workers.map,
    )


def _scenarios(
    exposure: Exposure, works: Works, study: Study, keys: PlanSettings
) -> list[Scenario]:
    events, weights = _events_with_new_pipes(exposure, works, study), keys.earthquake_weights
    if not weights:
        day = worst_day(exposure.expected.ledger, exposure.events, study)
        return [Scenario([e.hazard for e in events], 1.0, day, [e.trace for e in events])]
    is_sequence = study.aftershocks or any(event.hazard.day for event in events)
    if is_sequence or len(weights) != len(study.earthquake):
        raise InputError(
            "plan.earthquake_weights makes each [[earthquake]] an alternative to the others.",
            "Give one weight for each, with no later days and no [aftershocks].",
        )
    if len(events) > 1:
        shares = ", ".join(percent(each / sum(weights)) for each in weights)
        notes.warn(
            "weighted-earthquakes",
            f"The plan takes the {count(len(events), 'earthquake')} as alternatives, weighted "
            f"{shares}. Any other analysis takes them as all happening.",
        )
    listed = zip(events, _rows_in_study(study), strict=True)
    return [Scenario([event.hazard], weights[row], 0.0, [event.trace]) for event, row in listed]


def _rows_in_study(study: Study) -> list[int]:
    """Each event's place among the study's earthquakes, since events are sorted by size."""
    numbered = [each.model_copy(update={"name": str(n)}) for n, each in enumerate(study.earthquake)]
    with notes.gather():  # this was noted when the earthquakes were read
        ordered = in_order(study.model_copy(update={"earthquake": numbered}))
    return [int(each.name or 0) for each in ordered]


def _events_with_new_pipes(exposure: Exposure, works: Works, study: Study) -> list[Event]:
    """On every pipe of `works.whole`; or on the old pipes alone, if the inputs cover only those."""
    if works.pipes == works.own_pipes:
        return exposure.events
    # A table by pipe has no rows for new pipes, and a gap there may be read as stable ground.
    by_pipe = [
        path.name
        for path, key in study.files.items()
        if key.startswith(("earthquake", *_GROUND_KEYS)) and path.suffix.lower() in _TABLES
    ]
    if by_pipe:
        notes.warn(
            "new-pipes-need-rows",
            f"To assess a plan that adds pipe, give its new pipes rows in {by_pipe[0]}.",
        )
        return exposure.events
    try:
        with notes.gather():  # this was noted for the network as it is
            return read_sequence(works.whole, study)
    except InputError as error:
        notes.warn(
            "new-pipes-outside-hazard",
            f"The earthquake doesn't cover every candidate for a new pipe. {error.cause}",
        )
        return exposure.events


def _zones_with_new_pipes(exposure: Exposure | None, works: Works, study: Study) -> IntArray:
    """By pipe of `works.whole`. Where the zones leave a new pipe out, it has its neighbour's."""
    if exposure is None or (zone := exposure.zone_of_pipe) is None:
        return np.zeros(works.pipes, dtype=np.int64)
    if works.pipes == works.own_pipes:
        return zone
    try:
        with notes.gather():
            return np.asarray(zones_of_pipes(study.restoration, works.whole))
    except InputError:
        added = works.whole.pipes.iloc[works.own_pipes :]
        return np.append(zone, zone[neighbours(works.network, added)])
