"""A study's restoration on the network."""

from contextlib import ExitStack
from typing import Any

import numpy as np
import pandas as pd

from mainshock.analyses.context import Context, Findings
from mainshock.analyses.restoration.crew_notes import note_jobs
from mainshock.analyses.restoration.empirical import spreads, summarised
from mainshock.analyses.shared.resources import power_steps
from mainshock.core import notes
from mainshock.core.estimates import mean_of_losses, spread
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.units import HOURS_PER_DAY
from mainshock.core.wording import count, percent
from mainshock.damage.sampling import DamageSamples
from mainshock.hydraulics.power import power_within
from mainshock.hydraulics.settings import SIMULTANEOUS, HydraulicSettings
from mainshock.hydraulics.simulation import open_simulation
from mainshock.restoration.empirical import warn_if_unrestored
from mainshock.restoration.network_model import NetworkModel
from mainshock.restoration.network_samples import NetworkRecovery, recover_network
from mainshock.restoration.priorities import CONNECTED
from mainshock.restoration.segments import read_valves, segments
from mainshock.restoration.work_list import RepairPlanner
from mainshock.study.schema import Study

_HYDRAULIC_STATES, _CONNECTIVITY_STATES = 100, 2000
_TANK_SAMPLES, _MUCH_MORE_CUT_OFF = 200, 1.05
_FIGURES = ["initial_service", "lost_service_days", "mean_days_without_water"]
_TIMES = ["days_to_full_service", "days_to_last_repair"]


def recover_on_network(
    context: Context, empirical: Findings[dict[str, Any]]
) -> Findings[dict[str, Any]]:
    """The network model's figures take the place of the empirical ones, which go beside them."""
    study, damage, services = context.study, context.damage, context.resources.services
    power, planner = power_steps(study, context.supplies, 0), context.planner
    network, settings = planner.network, study.restoration
    by_pressure = settings.service_from == "hydraulics" or (
        settings.service_from == "auto"
        and network.model is not None
        and study.hydraulics.samples != 0
    )
    valves = None if settings.valves_file is None else read_valves(settings.valves_file, network)
    states = settings.states or (_HYDRAULIC_STATES if by_pressure else _CONNECTIVITY_STATES)
    layout = planner.layout.once_tanks_empty() if by_pressure else planner.layout
    model = NetworkModel(planner, segments(network, valves), settings.facility_days, states, layout)
    with ExitStack() as stack:
        simulation = None
        if by_pressure:
            hydraulics = study.hydraulics
            areas: dict[str, Any] = {
                "break_area": hydraulics.break_share_of_bore,
                "breaks_close_pipe": hydraulics.closes_broken_pipes,
                "pipe_friction": hydraulics.has_pipe_friction,
                "discharge_coefficient": hydraulics.discharge_coefficient,
            }
            kept = {
                key: getattr(hydraulics, key)
                for key in ("required_pressure_m", "leak_area", "generators")
            }
            simulation = stack.enter_context(
                open_simulation(network, HydraulicSettings(**kept, **areas))
            )
        is_powered = simulation is not None and simulation.needs_power.any()
        outages = power_within(power if is_powered else None, HORIZON_DAYS * HOURS_PER_DAY)
        is_exact = damage.is_observed and outages.is_certain
        samples = 1 if is_exact else min(settings.samples, len(damage))
        recovery = recover_network(model, damage, samples, simulation, outages, context.workers.map)
    table = recovery.samples
    table.insert(1, "lost_service_days", services * table["mean_days_without_water"])
    _note_network(study, recovery, by_pressure, len(damage.facilities.sample) > 0)
    if not by_pressure:
        _note_tanks(planner, damage, samples)
    medians = {name: spread(table[name])["p50"] for name in _TIMES}
    figures = pd.concat([table[_FIGURES].mean(), pd.Series(medians, dtype=float).fillna(np.inf)])
    warn_if_unrestored(max(figures[_TIMES]), True)
    is_shaken = any(s.leaks.rates.any() or s.breaks.rates.any() for s in damage.shocks)
    at_risk = services if is_shaken or table["lost_service_days"].any() else 0
    shared = ("services", "crews", "estimated", "horizon_days", "cost_per_service_day")
    summary = {
        "method": "network",
        **{key: empirical.summary[key] for key in shared},
        **summarised(figures, recovery.curve, study),
        "service_from": "hydraulics" if by_pressure else "connectivity",
        "samples": samples,
        "lost_service_days_interval": _interval(table["lost_service_days"], is_exact, at_risk),
        "stepping_service_days": float(table["stepping_days"].mean()) * services,
        "states": int(table["states"].sum()),
        "unconverged": int(table["unconverged"].sum()),
        "empirical": {key: value for key, value in empirical.summary.items() if key not in shared},
    }
    if samples > 1:
        summary["sampled"] = spreads(table[_FIGURES + _TIMES], study)
    days = pd.DataFrame({"days_without_water": recovery.node_days}, network.nodes.index)
    tables = {
        "restoration": recovery.curve,
        "empirical_restoration": empirical.tables["restoration"],
        "restoration_samples": table,
        "nodes": days.where(pd.Series(planner.shares > 0, days.index), axis=0),
    }
    return Findings(summary, empirical.tables | tables)


def _interval(lost: "pd.Series[float]", is_exact: bool, services: float) -> list[float]:
    """It allows for an outcome that wasn't drawn, in which everyone loses a day's water."""
    values = np.asarray(lost, dtype=np.float64)
    if is_exact or not services:
        return [float(values.mean())] * 2
    estimate = mean_of_losses(values, services)
    return [estimate.low, estimate.high]


def _note_tanks(planner: RepairPlanner, damage: DamageSamples, samples: int) -> None:
    """Connectivity never empties a tank, though repairs take longer than most tanks last."""
    layouts = planner.layout, planner.layout.once_tanks_empty()
    if np.array_equal(layouts[0].is_source, layouts[1].is_source):
        return
    batch, cut_off = range(min(samples, _TANK_SAMPLES)), np.zeros(2)
    repairs = damage.repairs(batch)
    for number in batch:
        damaged = repairs.pipe[repairs.sample == number]  # each is shut for its repair
        cut_off += [planner.shares[each.labels(damaged) != 0].sum() for each in layouts]
    matters = cut_off[1] > _MUCH_MORE_CUT_OFF * cut_off[0]
    why = "The damage leaves customers on tanks alone, so the loss is understated. "
    (notes.warn if matters else notes.assume)(
        "tanks-never-empty",
        "By connectivity, the network model counts a tank as a source that never empties. "
        f"{why if matters else ''}Set reliability.tanks_are_sources to false for the loss "
        "without their water.",
    )


def _note_network(
    study: Study, recovery: NetworkRecovery, by_pressure: bool, has_facilities: bool
) -> None:
    table, settings = recovery.samples, study.restoration
    note_jobs(study)
    how = "a node has water if any path joins it to a source"
    if by_pressure:
        how = "a node's service is the demand met in a steady state, as a share of that undamaged"
    rule = study.repair_order.rule
    order = (
        "that reconnects demand soonest, and then stops most loss"
        if rule in ("best", "exact", "search")
        else f'"{rule}"'
    )
    notes.assume(
        "network-model",
        f"In the network model, over {count(len(table), 'sample')} (restoration.samples), {how} "
        f"(restoration.service_from). Crews work in the order {order} (repair_order.rule). A leak "
        "or break runs until its crew arrives and isolates it.",
    )
    if by_pressure:
        notes.assume(
            "network-model-controls",
            "Pumps and valves stay as at the model's start, but for controls on levels and "
            "pressures. While a tank is empty, pumps that wait on a timer or rule are started.",
        )
    if settings.valves_file is None:
        notes.assume(
            "no-valves-file",
            "Every pipe can be isolated on its own, which flatters the service during repairs "
            "(restoration.valves_file).",
        )
    if study.repair_order.measure != CONNECTED or study.hydraulics.method != SIMULTANEOUS:
        notes.assume(
            "network-model-order",
            "The network model orders by connected demand, and solves by the simultaneous method.",
        )
    if has_facilities:
        notes.assume(
            "facility-outage-days",
            f"A tank or pump that fails is out for {settings.facility_days:g} days "
            "(restoration.facility_days).",
        )
    lost, doubt = table["mean_days_without_water"].sum(), table["stepping_days"].sum()
    if doubt:
        notes.assume(
            "interpolated-states",
            f"Service is interpolated between {table['states'].mean():,.0f} states a sample, which "
            f"puts the lost service within about {percent(min(doubt / lost, 1))} of its value from "
            "every state (restoration.states).",
        )
    if unconverged := table["unconverged"].sum():
        notes.warn(
            "unconverged-states",
            f"The hydraulics didn't converge in {unconverged:,} of the network model's "
            f"{table['states'].sum():,} states. Each keeps the service before it, and its whole "
            "time counts in the stepping error.",
        )
