"""A study's hydraulics: running them, their tables, their part of the summary, and assumptions."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from mainshock.analyses.shared.damage import say_stopping
from mainshock.core import notes
from mainshock.core.estimates import PERCENTILES, Estimate, finite_or_none, spread
from mainshock.core.units import HOUR
from mainshock.core.wording import count, figure, percent, some
from mainshock.damage.sampling import DamageSamples
from mainshock.execution.workers import Workers
from mainshock.hydraulics.openings import WIDEST_PIPE_M
from mainshock.hydraulics.power import PowerSteps
from mainshock.hydraulics.service import Service, find_service
from mainshock.hydraulics.settings import ASSAD, FARAHMANDFAR
from mainshock.hydraulics.simulation import HydraulicSimulation
from mainshock.results.model import Findings
from mainshock.study.schema import Study

_FLOWS = ("water_lost_m3_s", "supply_m3_s", "negative_pressure_flow_m3_s")


def assess_service(
    simulation: HydraulicSimulation,
    damage: DamageSamples,
    power: PowerSteps | None,
    study: Study,
    workers: Workers,
) -> Findings:
    workers.show("Solving the undamaged network", None)
    samples = min(study.hydraulics.samples or len(damage), len(damage))
    found = find_service(
        simulation, damage, samples, power, workers.map, study.simulation.interval_width
    )
    say_stopping(
        study.simulation.interval_width, "Serviceability", len(found.samples), found.serviceability
    )
    _say_assumptions(simulation, study, found, power)
    if len(found.samples) == samples < len(damage):
        notes.assume(
            f"The hydraulics use the first {count(samples, 'sample')} (hydraulics.samples)."
        )
    tables = {"nodes": found.nodes, "pipes": found.links, "service_samples": found.samples}
    tables |= {name: t for name, t in (("tanks", found.tanks), ("fires", found.fires)) if len(t)}
    return Findings(_summary(simulation, found), tables)


def _summary(simulation: HydraulicSimulation, found: Service) -> dict[str, Any]:
    solved = found.samples.dropna()
    sampled = {
        name: {"mean": finite_or_none(solved[name].mean())}
        | spread(solved[name] if len(solved) else [np.nan])
        for name in ("serviceability", "fully_served", *_FLOWS)
    }
    summary: dict[str, Any] = {
        "method": simulation.settings.method,
        "hours": simulation.settings.hours,
        "required_pressure_m": simulation.settings.required_pressure_m,
        "pipe_friction": simulation.settings.has_pipe_friction,
        "discharge_coefficient": simulation.settings.discharge_coefficient,
        "samples": len(found.samples),
        "unconverged": found.unconverged,
        "serviceability": _estimate(found.serviceability),
        "fully_served": _estimate(found.fully_served),
        **{name: sampled[name]["mean"] for name in _FLOWS},
        "largest_imbalance": finite_or_none(solved["imbalance"].max()),
        "sampled": sampled,
        "undamaged": {name: float(found.undamaged[name]) for name in sampled},
    }
    if simulation.settings.hours:
        lost, seconds = summary["water_lost_m3_s"], simulation.settings.hours * HOUR
        summary["water_lost_m3"] = lost and lost * seconds
    if len(found.tanks):
        summary["tanks"] = {
            tank: {f"dry_hours_p{p}": finite_or_none(row[f"dry_hours_p{p}"]) for p in PERCENTILES}
            | ({"dry": _chance(row, "dry")} if simulation.settings.hours else {})
            for tank, row in found.tanks.iterrows()
        }
    if len(found.fires):
        summary["fires"] = {
            node: {"met": _chance(row, "met")} for node, row in found.fires.iterrows()
        }
    return summary


def _estimate(estimate: Estimate) -> dict[str, float | None]:
    return {name: finite_or_none(value) for name, value in asdict(estimate).items()}


def _chance(row: "pd.Series[float]", name: str) -> dict[str, float | None]:
    return _estimate(Estimate(*(row[f"{name}_{end}"] for end in ("probability", "low", "high"))))


def _say_assumptions(
    simulation: HydraulicSimulation, study: Study, found: Service, power: PowerSteps | None
) -> None:
    settings = simulation.settings
    start = "as the model starts them"
    if settings.hour is not None:
        start = f"as the undamaged model has them at {_clock(settings.hour * HOUR)}"
    if settings.hours:
        start += f", at {_clock(simulation.layout.clock_start_s)}" * (settings.hour is None)
        notes.assume(
            f"The hydraulics run for {settings.hours:g} hours with the model's patterns, controls "
            f"and rules, and with nothing repaired or valved off. Tanks and pumps begin {start} "
            "(hydraulics.hours, .hour)."
        )
    else:
        demand = "each node's mean demand" if settings.hour is None else "that hour's demand"
        drain = " Tank levels are fixed, so service in later hours is overestimated." * bool(
            len(found.tanks)
        )
        notes.assume(
            f"The hydraulics are one steady state, with tanks and pumps {start}, and {demand} "
            f"(hydraulics.hours, .hour).{drain}"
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
    notes.assume(
        f"{how}. A leak opens {percent(settings.leak_area)} of the bore; a break opens "
        f"{percent(settings.break_share_of_bore)}, and "
        f"{'closes' if settings.closes_broken_pipes else 'does not close'} the pipe."
    )
    friction = (
        "Water reaches each half of it through half the pipe, with that friction"
        if settings.has_pipe_friction
        else "It is at the pipe's end junctions, with no friction on the way, so a break on a long "
        "pipe loses too much water"
    )
    notes.assume(
        f"An opening has a discharge coefficient of {settings.discharge_coefficient:g}. {friction} "
        "(hydraulics.discharge_coefficient, .pipe_friction)."
    )
    if len(placeholders := simulation.network.pipes.index[simulation.openings.is_placeholder]):
        notes.assume(
            f"A diameter over {WIDEST_PIPE_M:g} m is a placeholder ({some(placeholders)}). "
            "An opening in such a pipe is sized by the widest real pipe that it joins."
        )
    _say_power(simulation, study, power)
    if len(found.fires):
        span = (
            f"for {settings.fire_hours:g} hours"
            if settings.fire_hours and settings.hours
            else "throughout"
        )
        notes.assume(
            f"Fire flows are drawn together and {span} at {some(found.fires.index)}. One is met if "
            "its node keeps the required pressure and that flow. They aren't part of the "
            "serviceability."
        )


def _say_power(simulation: HydraulicSimulation, study: Study, power: PowerSteps | None) -> None:
    pumps, on_mains = int(simulation.layout.is_pump.sum()), int(simulation.needs_power.sum())
    if power is not None and pumps:
        hours = study.hydraulics.power_outage_hours
        when = f"for {hours:g} hours" if hours else "together, while lifelines.electricity is out"
        notes.assume(
            f"Of {count(pumps, 'pump')}, the {on_mains:,} without a generator stop {when} "
            "(hydraulics.generators)."
        )
    elif pumps:
        notes.assume(
            "The pumps keep their power (lifelines.electricity, hydraulics.power_outage_hours)."
        )


def _clock(seconds: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(seconds / 60), 60))
