"""What a study's order of repairs reads: hours and probabilities by pipe, and its priorities."""

import numpy as np
import pandas as pd

from mainshock.analyses.shared.routing import check_reliability
from mainshock.condition.survival import Condition
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.hazard.layers import read_layer
from mainshock.hazard.quantities import Quantity
from mainshock.hazard.readings import Layer
from mainshock.hazard.sites import pipe_sites
from mainshock.network.model import Network
from mainshock.restoration.jobs import Workforce
from mainshock.restoration.pipe_hours import read_pipe_hours
from mainshock.restoration.priorities import named_pipes, shares_by_pipe
from mainshock.restoration.work_list import RepairPlanner
from mainshock.restoration.zones import Resources
from mainshock.study.schema import Study
from mainshock.study.sections.repair_order import RepairOrderSection

# Crews share a pipe's repairs, so a trunk model can use more crews than it has pipes.
_MOST_CREWS_IF_FEW_PIPES = 2000
_FAILURE = Quantity(
    "failure probability",
    ("failure probability", "probability of failure", "pf", "probability"),
    {"fraction": 1.0, "%": 0.01},
    (0, 1),
)


def build_planner(
    network: Network,
    study: Study,
    resources: Resources,
    zone_of_pipe: IntArray | None,
    criticality: "pd.Series[float]",
    condition: Condition | None,
) -> RepairPlanner:
    keys, hours = study.repair_order, study.restoration.hours_by_size()
    most = max(len(network.pipes), _MOST_CREWS_IF_FEW_PIPES)
    crews = [zone.roster.each_crew(zone.supplies, most) for zone in resources.zones]
    whole = [zone.roster.whole_crew(zone.supplies) for zone in resources.zones]
    workforce = Workforce(network, crews, hours, zone_of_pipe, study.hydraulics.leak_area, whole)
    if (table := keys.pipe_repair_hours) is not None:
        workforce = workforce.with_pipe_hours(read_pipe_hours(network, table.file, table.column))
    reliability = 1.0 if condition is None else condition.pipes["metric_reliability"]
    priorities = study.repair_priorities(criticality, reliability)
    shares = None
    if zone_of_pipe is not None and any(z.services for z in study.restoration.zones.values()):
        shares = resources.customer_shares(network, zone_of_pipe)
    directions = check_reliability(network, study.reliability).directions
    return RepairPlanner(network, workforce, priorities, shares, directions)


def check_repair_order(network: Network, keys: RepairOrderSection) -> None:
    """Every id and table that the keys name."""
    keys.by_node(network)
    named_pipes(network, [*(keys.pipes or []), *keys.replaced])
    given_probabilities(network, keys)
    if (table := keys.pipe_repair_hours) is not None:
        read_pipe_hours(network, table.file, table.column)


def given_probabilities(network: Network, keys: RepairOrderSection) -> FloatArray | None:
    given = keys.failure_probability
    if isinstance(given, Layer):
        return read_layer(given, _FAILURE, pipe_sites(network, np.inf))
    if given is None:
        return None
    return shares_by_pipe(network, "repair_order.failure_probability", given)
