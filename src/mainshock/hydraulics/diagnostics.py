"""Warnings where the undamaged model fails its customers, or differs from EPANET's own run."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.ranking import id_order, ranked
from mainshock.core.wording import count, percent, some
from mainshock.hydraulics.outcome import Outcome
from mainshock.hydraulics.simulation import HydraulicSimulation, TimeStep

_LEAST_SERVICEABILITY = 0.99
_NOTABLE_SHORTFALL = 0.02
_SHORT_PIPE_DIAMETERS = 100
_NOTABLE_LOSS_SHARE = 0.25
_NAMED = 3


def warn_of_shortfall(simulation: HydraulicSimulation, undamaged: Outcome) -> None:
    short, ids = undamaged.demand_m3_s - undamaged.supplied_m3_s, simulation.network.nodes.index
    worst = ranked(id_order(ids), short)
    if (serviceability := undamaged.figures[0]) < _LEAST_SERVICEABILITY:
        fires = ", with its fire flows," if simulation.fire_m3_s.any() else ""
        notes.warn(
            "undamaged-demand-unmet",
            f"Even undamaged, the model{fires} meets only {percent(serviceability)} of its demand "
            f"by the method {simulation.settings.method}, with most missing at "
            f"{some(ids[worst[short[worst] > 0][:_NAMED]])}. The earthquake's effect is the fall "
            "from that.",
        )
    elif (is_short := short > _NOTABLE_SHORTFALL * undamaged.demand_m3_s).any():
        notes.warn(
            "undamaged-low-pressure",
            "Even undamaged, the pressure is too low to meet the demand at "
            f"{count(is_short.sum(), 'junction')} ({some(ids[worst[is_short[worst]]], _NAMED)}). "
            "Pressures near there are higher than in EPANET's demand-driven analysis.",
        )


def warn_of_reservoir_losses(
    simulation: HydraulicSimulation, lost_m3_s: "pd.Series[float]", undamaged: Outcome
) -> None:
    """A reservoir keeps its head at any flow, and a short, wide pipe has little friction."""
    nodes, pipes = simulation.network.nodes, simulation.network.pipes
    stubs = pipes[pipes["length_m"] < _SHORT_PIPE_DIAMETERS * pipes["diameter_m"]]
    has_stub = nodes.index.isin([*stubs["from_node"], *stubs["to_node"]])
    direct = lost_m3_s[(nodes["kind"] == "reservoir") & has_stub & (lost_m3_s > 0)]
    if direct.sum() > max(_NOTABLE_LOSS_SHARE * lost_m3_s.sum(), undamaged.demand_m3_s.sum()):
        worst = direct.index[ranked(id_order(direct.index), direct.to_numpy())]
        notes.warn(
            "unlimited-reservoir-outflow",
            f"Of the water lost, {percent(direct.sum() / lost_m3_s.sum())} runs straight from a "
            f"reservoir ({some(worst, _NAMED)}) into a damaged pipe. The model sets no limit to "
            "what a reservoir gives, so the loss may be overstated. This part lowers no pressure.",
        )


class Departures:
    """Why the undamaged pressures may differ from those of EPANET's own run."""

    def __init__(self, simulation: HydraulicSimulation) -> None:
        self._simulation = simulation
        self._was_dry = np.zeros(len(simulation.network.nodes), dtype=bool)
        self._stalled_pumps: set[int] = set()

    def watch(self, steps: Iterable[TimeStep]) -> Iterator[TimeStep]:
        for step in steps:
            self._was_dry |= ~step.state.is_wet
            self._stalled_pumps |= step.stalled_pumps
            yield step

    def warn(self) -> None:
        layout, settings = self._simulation.layout, self._simulation.settings
        law, required = layout.demand_law, settings.required_pressure_m
        if law and not np.allclose(law, (0, required, 0.5), rtol=0.02, atol=0.01):
            notes.warn(
                "model-pda-settings-unused",
                f"The model's own pressure-driven settings (from {law[0]:.3g} m to {law[1]:.3g} m, "
                f"exponent {law[2]:g}) aren't used. Here demand is met in full from {required:g} "
                "m, so low pressures differ from EPANET's (hydraulics.required_pressure_m).",
            )
        if stalled := [layout.link_ids[pump] for pump in sorted(self._stalled_pumps)]:
            notes.warn(
                "stalled-power-pump",
                f"Even undamaged, EPANET stalls the constant-power pump {some(stalled)}: it is on, "
                "but has no flow. Here it runs whenever its water has somewhere to go, so "
                "pressures beyond it can differ from EPANET's. A head curve would avoid that.",
            )
        ids = self._simulation.network.nodes.index
        is_linked = np.isin(np.arange(len(ids)), layout.ends)
        if len(dry := ids[self._was_dry & layout.is_junction & is_linked]):
            when = " for some or all of the run" if settings.hours else ""
            notes.warn(
                "undamaged-dry-junctions",
                f"Even undamaged, no water reaches {count(len(dry), 'junction')} "
                f"({some(dry, _NAMED)}){when}. The pressure there counts as 0, where EPANET shows "
                "one that it takes from beyond the closed links.",
            )
        is_between = layout.pattern_start_s % layout.step_s or layout.pattern_step_s % layout.step_s
        if settings.hours and layout.pattern_start_s and is_between:
            notes.warn(
                "pattern-start-between-steps",
                "With this PATTERN START, the patterns change between the hydraulic time steps. "
                "Here they change on time. EPANET waits for its next step, so its pressures "
                "differ.",
            )
