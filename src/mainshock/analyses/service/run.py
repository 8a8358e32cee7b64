"""A study's hydraulics: running them, their tables, their part of the summary, and assumptions."""

from typing import Any, cast

import pandas as pd

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings
from mainshock.analyses.service.outputs import ServiceSummary
from mainshock.analyses.shared.damage import note_stopping
from mainshock.analyses.shared.resources import power_steps
from mainshock.core import notes
from mainshock.core.estimates import PERCENTILES, Estimate, finite_or_none
from mainshock.core.units import HOUR
from mainshock.core.wording import count, figure, percent, some
from mainshock.hydraulics.openings import WIDEST_PIPE_M
from mainshock.hydraulics.power import PowerSteps
from mainshock.hydraulics.service import Service, find_service
from mainshock.hydraulics.settings import ASSAD, FARAHMANDFAR
from mainshock.hydraulics.simulation import HydraulicSimulation
from mainshock.network.hydraulic_model import UnsolvedModelError
from mainshock.resilience.flow import spare_head
from mainshock.results.summary import Interval, interval, mean_and_spread
from mainshock.study.schema import Study

_FLOWS = ("water_lost_m3_s", "supply_m3_s", "negative_pressure_flow_m3_s")


def assess_service(context: Context) -> Findings[ServiceSummary]:
    study, damage, width = (
        context.study,
        context.worst_damage,
        context.study.simulation.interval_width,
    )
    samples = min(study.hydraulics.samples or len(damage), len(damage))
    with needs.solvable_model():
        simulation = context.simulation
        power = power_steps(study, context.supplies, context.worst_day)
        context.workers.show("Solving the undamaged network", None)
        service = find_service(simulation, damage, samples, power, context.workers.map, width)
    note_stopping(width, "Serviceability", len(service.samples), service.serviceability)
    _note_assumptions(simulation, study, service, power)
    if len(service.samples) == samples < len(damage):
        notes.assume(
            "hydraulic-samples",
            f"The hydraulics use the first {count(samples, 'sample')} (hydraulics.samples).",
        )
    tables = {"nodes": service.nodes, "pipes": service.links, "service_samples": service.samples}
    optional = {"tanks": service.tanks, "fires": service.fires}
    tables |= {name: table for name, table in optional.items() if len(table)}
    return Findings(_summary(simulation, service), tables)


def check_model(context: Context) -> None:
    network = context.network
    if network is not None and network.model is not None and context.study.hydraulics.samples != 0:
        try:
            spare_head(context.simulation)
        except UnsolvedModelError as error:
            notes.warn("unsolved-model", f"{error.cause} {error.fix}")


def _summary(simulation: HydraulicSimulation, service: Service) -> ServiceSummary:
    solved = service.samples.dropna()
    figures = ("serviceability", "fully_served", *_FLOWS)
    sampled = {name: mean_and_spread(solved[name]) for name in figures}
    summary: dict[str, Any] = {
        "method": simulation.settings.method,
        "hours": simulation.settings.hours,
        "required_pressure_m": simulation.settings.required_pressure_m,
        "pipe_friction": simulation.settings.has_pipe_friction,
        "discharge_coefficient": simulation.settings.discharge_coefficient,
        "samples": len(service.samples),
        "unconverged": service.unconverged,
        "serviceability": interval(service.serviceability),
        "fully_served": interval(service.fully_served),
        **{name: sampled[name]["mean"] for name in _FLOWS},
        "largest_imbalance": finite_or_none(solved["imbalance"].max()),
        "sampled": sampled,
        "undamaged": {name: float(service.undamaged[name]) for name in sampled},
    }
    if simulation.settings.hours:
        lost, seconds = summary["water_lost_m3_s"], simulation.settings.hours * HOUR
        summary["water_lost_m3"] = lost and lost * seconds
    if len(service.tanks):
        summary["tanks"] = {
            tank: {f"dry_hours_p{p}": finite_or_none(row[f"dry_hours_p{p}"]) for p in PERCENTILES}
            | ({"dry": _chance(row, "dry")} if simulation.settings.hours else {})
            for tank, row in service.tanks.iterrows()
        }
    if len(service.fires):
        summary["fires"] = {
            node: {"met": _chance(row, "met")} for node, row in service.fires.iterrows()
        }
    return cast("ServiceSummary", summary)


def _chance(row: "pd.Series[float]", name: str) -> Interval:
    return interval(Estimate(*(row[f"{name}_{end}"] for end in ("probability", "low", "high"))))


def _note_assumptions(
    simulation: HydraulicSimulation, study: Study, service: Service, power: PowerSteps | None
) -> None:
    settings = simulation.settings
    start = "as the model starts them"
    if settings.hour is not None:
        start = f"as the undamaged model has them at {_clock(settings.hour * HOUR)}"
    if settings.hours:
        if settings.hour is None:
            start += f", at {_clock(simulation.layout.clock_start_s)}"
        notes.assume(
            "hydraulics-over-time",
            f"The hydraulics run for {settings.hours:g} hours with the model's patterns, controls "
            f"and rules, and with nothing repaired or valved off. Tanks and pumps begin {start} "
            "(hydraulics.hours, .hour).",
        )
    else:
        demand = "each node's mean demand" if settings.hour is None else "that hour's demand"
        drain = ""
        if len(service.tanks):
            drain = " Tank levels are fixed, so service in later hours is overestimated."
        notes.assume(
            "hydraulics-steady-state",
            f"The hydraulics are one steady state, with tanks and pumps {start}, and {demand} "
            f"(hydraulics.hours, .hour).{drain}",
        )
    how = {
        FARAHMANDFAR: "Demand is met by the iteration of Farahmandfar and Piratla (2018), in "
        "metres and L/s, with openings at their undamaged flows (hydraulics.method)",
        ASSAD: "Demand is met by the quasi pressure-driven analysis of Assad et al. (2019), with "
        "openings at their undamaged flows (hydraulics.method)",
    }.get(
        settings.method,
        f"Demand is met in full from {figure(settings.required_pressure_m, 3)} m of pressure, and "
        "falls as its square root below that",
    )
    closing = "closes the pipe" if settings.closes_broken_pipes else "does not close the pipe"
    if settings.closes_broken_pipes and settings.breaks_close_below_mm:
        closing += f" if it is under {settings.breaks_close_below_mm:g} mm"
    notes.assume(
        "demand-and-openings",
        f"{how}. Unless its area is given, a leak opens {percent(settings.leak_area)} of the bore; "
        f"a break opens {percent(settings.break_share_of_bore)}, and {closing}.",
    )
    friction = (
        "Water reaches each half of it through half the pipe, with that friction"
        if settings.has_pipe_friction
        else "It is at the pipe's end junctions, with no friction on the way, so a break on a long "
        "pipe loses too much water"
    )
    notes.assume(
        "opening-discharge",
        f"An opening has a discharge coefficient of {settings.discharge_coefficient:g}. {friction} "
        "(hydraulics.discharge_coefficient, .pipe_friction).",
    )
    if len(placeholders := simulation.network.pipes.index[simulation.openings.is_placeholder]):
        notes.assume(
            "opening-in-placeholder",
            f"A diameter over {WIDEST_PIPE_M:g} m is a placeholder ({some(placeholders)}). "
            "An opening in such a pipe is sized by the widest real pipe that it joins.",
        )
    _note_power(simulation, study, power)
    if len(service.fires):
        span = (
            f"for {settings.fire_hours:g} hours"
            if settings.fire_hours and settings.hours
            else "throughout"
        )
        notes.assume(
            "fire-flows",
            f"Fire flows are drawn together and {span} at {some(service.fires.index)}. One is met "
            "if its node keeps the required pressure and that flow. They aren't part of the "
            "serviceability.",
        )


def _note_power(simulation: HydraulicSimulation, study: Study, power: PowerSteps | None) -> None:
    pumps, on_mains = int(simulation.layout.is_pump.sum()), int(simulation.needs_power.sum())
    if power is not None and pumps:
        hours = study.hydraulics.power_outage_hours
        when = f"for {hours:g} hours" if hours else "together, while lifelines.electricity is out"
        notes.assume(
            "pumps-lose-power",
            f"Of {count(pumps, 'pump')}, the {on_mains:,} without a generator stop {when} "
            "(hydraulics.generators).",
        )
    elif pumps:
        notes.assume(
            "pumps-keep-power",
            "The pumps keep their power (lifelines.electricity, hydraulics.power_outage_hours).",
        )


def _clock(seconds: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(seconds / 60), 60))
