"""Which way each link may carry water, for directed and mixed graphs (Fragiadakis et al., 4.1)."""

import numpy as np
import pandas as pd

from mainshock.core.errors import InputError, require_choice
from mainshock.core.reuse import reused
from mainshock.network.model import Network
from mainshock.network.toolkit.project import open_project

RULES = ("any", "devices", "drawn", "flow")
# Of the largest flow. Below this, a direction is the solver's rounding.
_STILL_SHARE = 1e-5


def link_directions(network: Network, rule: str) -> "pd.Series[int]":
    """For pipes, then devices: 1 as drawn, -1 against the drawing, and 0 for either way.

    `"devices"` makes pumps, check valves and pressure valves one-way. `"flow"` also holds every
    other link to its flow at mean demand before the earthquake, where it has one.
    """
    require_choice("The rule for directions", rule, RULES)
    links = network.pipes.index.append(network.devices.index)
    directions = np.full(len(links), int(rule == "drawn"))
    if rule in ("devices", "flow"):
        directions[len(network.pipes) :][network.devices["kind"] == "pump"] = 1
        directions[links.isin(network.model.one_way_links if network.model else [])] = 1
    if rule == "flow":
        flows = reused("flows", network, lambda: _flows(network)).loc[links].to_numpy()
        is_moving = np.abs(flows) > _STILL_SHARE * np.abs(flows).max()
        directions = np.where(is_moving & (directions == 0), np.sign(flows), directions)
    return pd.Series(directions.astype(int), links, name="direction")


def _flows(network: Network) -> "pd.Series[float]":
    if network.model is None:
        raise InputError(
            "Directions by flow need a hydraulic model, and this network has none.",
            'Read it from an EPANET file, or take the directions as "drawn".',
        )
    with open_project(network.model.source) as project:
        flows = project.mean_flows()
    if flows is None:
        raise InputError(
            "EPANET can't balance the undamaged model, so its flows have no sure direction.",
            'Mend the model in EPANET, or take the directions from the "devices" or as "drawn" '
            "(reliability.direction).",
            network.model.source.path,
        )
    return flows
