"""Choosing a study's basis, and building its model of the recovery."""

from contextlib import suppress

import numpy as np

from mainshock.analyses import needs
from mainshock.analyses.context import Context, UnmetNeedError, shared
from mainshock.analyses.recovery.community import community_of
from mainshock.analyses.recovery.reported import present_tanks
from mainshock.analyses.shared.routing import check_reliability
from mainshock.core import notes
from mainshock.core.arrays import BoolArray
from mainshock.core.errors import InputError
from mainshock.core.wording import count, figure, percent, some
from mainshock.hydraulics.settings import SIMULTANEOUS, HydraulicSettings
from mainshock.hydraulics.simulation import HydraulicSimulation, open_simulation, require_model
from mainshock.network.customers import DEMAND_PER_SERVICE_M3_S
from mainshock.network.hydraulic_model import UnsolvedModelError
from mainshock.network.model import consumption_m3_s
from mainshock.recovery.effort import Effort
from mainshock.recovery.field_work import USUAL_PRESSURE_M, FieldWork, UsualFlows
from mainshock.recovery.model import RecoveryModel
from mainshock.recovery.routes import Routes
from mainshock.recovery.segments import Valves, read_valves, segments
from mainshock.recovery.settings import CONNECTIVITY, EMPIRICAL, HYDRAULICS
from mainshock.recovery.supply_paths import supply_shares
from mainshock.recovery.undamaged import UndamagedRun
from mainshock.restoration.measures import LinkGraph
from mainshock.study.schema import Study

_MOSTLY = 0.5


def wanted_basis(study: Study) -> str:
    basis = study.recovery.basis
    return study.restoration.service_from if basis == "auto" else basis


@shared
def basis_of(context: Context) -> str:
    wanted = wanted_basis(context.study)
    if wanted == EMPIRICAL or (wanted == "auto" and not _can_follow_crews(context)):
        return EMPIRICAL
    if network_model(context).undamaged is not None:
        return HYDRAULICS
    routes = network_model(context).routes
    stranded = float(context.planner.shares[~routes.usual].sum())
    if stranded <= _MOSTLY:
        return CONNECTIVITY
    cause = (
        f"Even without damage, {percent(stranded)} of the network has no path to a source, so its "
        "connectivity says nothing of who loses water."
    )
    fix = "Join the pipes (network.snap_m), or name a source for each part (network.sources)."
    if wanted == CONNECTIVITY:
        raise InputError(cause, f'{fix} Or set recovery.basis to "{EMPIRICAL}".')
    notes.warn("recovery-on-islands", f"{cause} The recovery uses Porter's curve instead. {fix}")
    return EMPIRICAL


def _can_follow_crews(context: Context) -> bool:
    if not _is_joined(context):
        return False
    if context.damage.is_observed or context.study.restoration.method == "network":
        return True
    # A what-if keeps its baseline's basis, even if it has fewer repairs.
    repairs = context.tables["pipes"]["expected_repairs"].sum()
    if context.baseline is not None:
        repairs = context.baseline.summary["damage"]["expected_repairs"]
    effort = Effort(len(context.studied_network.pipes), None, context.study.recovery.effort)
    if effort.affords_crews(repairs):
        return True
    notes.warn(
        "too-many-repairs-to-follow",
        f"{figure(repairs)} repairs on {effort.links:,} pipes are too many to follow in a few "
        "minutes. The recovery uses Porter's curve instead, which doesn't see where the damage is. "
        "To wait for "
        f'the network, set recovery.basis to "{CONNECTIVITY}", or raise recovery.effort.',
    )
    return False


def _is_joined(context: Context) -> bool:
    with suppress(UnmetNeedError):
        require_joined(context)
        return True
    if context.study.restoration.method == "network":
        require_joined(context)
    return False


def require_joined(context: Context) -> None:
    needs.located_damage(context, stops_run=True)
    try:
        needs.nodes(context)
    except UnmetNeedError as unmet:
        raise UnmetNeedError(unmet.error, stops_run=True) from None


@shared
def network_model(context: Context) -> RecoveryModel:
    """By hydraulics where the study allows it, and otherwise by connectivity."""
    require_joined(context)
    study, planner = context.study, context.planner
    network, keys = planner.network, study.restoration
    links = len(network.pipes) + len(network.devices)
    has_valve = valves.has_valve if (valves := valves_of(context)) else None
    undamaged = _undamaged_run(context)
    by_devices = study.reliability.direction == "any" or undamaged is not None
    ways = study.reliability.model_copy(update={"direction": "devices"} if by_devices else {})
    directions = check_reliability(network, ways).directions
    graph = LinkGraph(network, planner.layout.weights, True, directions)
    if undamaged is None:
        routes = lasting = Routes(graph.once_tanks_empty())
        demand = context.resources.services * DEMAND_PER_SERVICE_M3_S
        no_flow = np.zeros(len(network.pipes))
        usual, steps_a_day = UsualFlows(no_flow + USUAL_PRESSURE_M, no_flow, demand), None
    else:
        lasting = Routes(graph.without(~undamaged.simulation.may_open).once_tanks_empty())
        routes = Routes(LinkGraph(network, planner.shares, True))
        usual, steps_a_day = undamaged.usual, undamaged.steps_a_day
    parts = segments(network, has_valve), usual, study.recovery, study.hydraulics
    effort = Effort(links, steps_a_day, study.recovery.effort, keys.states)
    field, community = FieldWork(planner, lasting, *parts), community_of(context, undamaged)
    if len(critical := community.critical.nodes):
        flows = None if undamaged is None else undamaged.flows_m3_s
        supply = supply_shares(lasting, field.width_m, flows, critical).links
        field = field.with_priority(critical, study.customers.critical_priority, supply)
    tanks = present_tanks(context, undamaged)
    return RecoveryModel(field, routes, undamaged, effort, community, tanks)


@shared
def valves_of(context: Context) -> Valves | None:
    path = context.study.restoration.valves_file
    return None if path is None else read_valves(path, context.studied_network)


def _undamaged_run(context: Context) -> UndamagedRun | None:
    study, network, wanted = context.study, context.studied_network, wanted_basis(context.study)
    if wanted == HYDRAULICS:
        require_model(network)
    elif wanted != "auto" or network.model is None or study.hydraulics.samples == 0:
        return None
    context.workers.show("Solving the undamaged network", None)
    instead = "The recovery is by connectivity instead, which doesn't see a loss of pressure."
    try:
        if not consumption_m3_s(network.nodes).any():
            raise UnsolvedModelError("No junction has a demand.", "Add the demands to the model.")
        simulation = context.closing.enter_context(open_simulation(network, _settings(study)))
        undamaged = UndamagedRun(
            simulation, _unfed_tanks(context, simulation), context.planner.shares
        )
    except UnsolvedModelError as error:
        if wanted == HYDRAULICS:
            raise
        notes.warn("recovery-without-hydraulics", f"{error.cause} {instead} {error.fix}")
        return None
    effort = Effort(len(simulation.layout.ends), undamaged.steps_a_day, study.recovery.effort)
    if wanted == HYDRAULICS or effort.is_affordable or context.damage.is_observed:
        return undamaged
    notes.warn(
        "too-large-for-hydraulics",
        f"This model is too large to follow by hydraulics in a few minutes. {instead} To wait for "
        f'the hydraulics, set recovery.basis to "{HYDRAULICS}", or raise recovery.effort.',
    )
    return None


def _settings(study: Study) -> HydraulicSettings:
    """The study's openings, whichever paper's method it has, and no fires."""
    given = study.hydraulics
    return given.model_copy(
        update={
            "method": SIMULTANEOUS,
            "hours": 0.0,
            "fire_flow_l_s": {},
            "break_area": given.break_share_of_bore,
            "breaks_close_pipe": given.closes_broken_pipes,
            "pipe_friction": given.has_pipe_friction,
        }
    )


def _unfed_tanks(context: Context, simulation: HydraulicSimulation) -> BoolArray:
    network = simulation.network
    pumps = simulation.layout.is_pump[simulation.openings.links].astype(np.int64)
    graph = LinkGraph(network, context.planner.shares, True, pumps).without(~simulation.may_open)
    is_unfed = graph.once_tanks_empty().is_source & graph.is_tank
    if is_unfed.any():
        names = network.nodes.index[is_unfed]
        notes.warn(
            "tanks-without-supply",
            f"Nothing in the model can fill {count(len(names), 'tank')} ({some(names)}). The "
            "recovery keeps each at its starting level, as a reservoir. If one can run dry, add "
            "its supply to the model.",
        )
    return is_unfed
