"""What a study's order of repairs reads: hours and probabilities by pipe, and its priorities."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from mainshock.analyses.shared.resources import Resources
from mainshock.condition.survival import Condition
from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.tables import Table, Wanted, read_table
from mainshock.core.wording import some
from mainshock.hazard.layers import read_layer
from mainshock.hazard.quantities import Quantity
from mainshock.hazard.sites import pipe_sites
from mainshock.network.columns import ID_SPELLINGS
from mainshock.network.join import match_pipes, settle_id_column
from mainshock.network.model import Network
from mainshock.network.own_columns import lines_of_pipes, other_headers, own_column
from mainshock.restoration.priorities import named_pipes, shares_by_pipe
from mainshock.restoration.work_list import RepairPlanner
from mainshock.study.schema import Study
from mainshock.study.sections.repair_order import HoursTable, RepairOrderSection
from mainshock.study.values import LayerKeys

_FAILURE = Quantity(
    "failure probability",
    ("failure probability", "probability of failure", "pf", "probability"),
    {"fraction": 1.0, "%": 0.01},
    (0, 1),
)
_HOURS = (
    *("pipe repair hours", "repair hours", "repair time hours", "repair time h", "repair time hr"),
    *("work hours", "hours", "repair time"),
)
_HOURS_LIMITS = 0.001, 100_000
_OTHER_TIME_UNITS = {"day", "days", "d", "min", "mins", "minutes", "week", "weeks"}
_HOURS_FIX = (
    'Head the columns id and repair_hours, or name the column, as in { file = "FILE", column = '
    '"HEADER" }.'
)


def build_planner(
    network: Network,
    study: Study,
    resources: Resources,
    zone_of_pipe: IntArray | None,
    criticality: "pd.Series[float]",
    condition: Condition | None,
) -> RepairPlanner:
    keys, workforce = study.repair_order, resources.workforce(network, study, zone_of_pipe)
    if keys.pipe_repair_hours is not None:
        workforce = workforce.with_pipe_hours(_pipe_hours(network, keys.pipe_repair_hours))
    priorities = replace(
        keys.priorities(study.reliability.cut_by, criticality, study.metrics.robustness_weight),
        reliability=1.0 if condition is None else condition.pipes["metric_reliability"],
        tanks_are_sources=study.reliability.tanks_are_sources,
        cut_set_order=study.reliability.cut_set_order,
    )
    shares = None
    if zone_of_pipe is not None and any(z.services for z in study.restoration.zones.values()):
        shares = resources.customer_shares(network, zone_of_pipe)
    return RepairPlanner(network, workforce, priorities, shares)


def check_repair_order(network: Network, keys: RepairOrderSection) -> None:
    """Every id and table that the keys name."""
    keys.priorities("break").by_node(network)
    named_pipes(network, [*(keys.pipes or []), *keys.replaced])
    given_probabilities(network, keys)
    if keys.pipe_repair_hours is not None:
        _pipe_hours(network, keys.pipe_repair_hours)


def given_probabilities(network: Network, keys: RepairOrderSection) -> FloatArray | None:
    given = keys.failure_probability
    if isinstance(given, LayerKeys):
        return read_layer(given.as_layer(), _FAILURE, pipe_sites(network, np.inf))
    if given is None:
        return None
    return shares_by_pipe(network, "repair_order.failure_probability", given)


def _pipe_hours(network: Network, keys: HoursTable) -> FloatArray:
    """NaN for a pipe that the table leaves out."""
    table, lines = _hours_table(network, keys)
    header = table.headers["value"]
    words = {*re.findall(r"[a-z]+", header.lower())}
    if words & _OTHER_TIME_UNITS:
        raise InputError(
            f"Column {header!r} isn't in hours.", "Give the hours of work on each pipe.", table.path
        )
    if not any(word.startswith(("hour", "hr")) or word == "h" for word in words):
        notes.warn(f"Column {header!r} of {table.path.name} names no unit, and was read as hours.")
    hours = table.numbers("value", *_HOURS_LIMITS).loc[pd.Index(lines)].set_axis(lines.index)
    if hours.isna().all():
        raise InputError(f"Column {header!r} gives no pipe's hours.", _HOURS_FIX, table.path)
    notes.assume(
        f"Column {header!r} of {table.path.name} gives the hours of work on a pipe, however many "
        "leaks and breaks it has (repair_order.pipe_repair_hours). The empirical model doesn't "
        "use them."
    )
    return np.asarray(hours.reindex(network.pipes.index), dtype=np.float64)


def _hours_table(network: Network, keys: HoursTable) -> tuple[Table, "pd.Series[int]"]:
    """With the hours as `value`; and its line for each pipe that it has."""
    headers, ids = [keys.column] if keys.column else _HOURS, network.pipes.index
    if keys.file is not None:
        wanted = Wanted({"id": ID_SPELLINGS, "value": headers}, ["id", "value"], _HOURS_FIX)
        table = read_table(keys.file, wanted, network.origin.conventions)
        table = settle_id_column(table, ids, 'Head the column of pipe ids "id".')
        return table, match_pipes(table, ids)
    if (column := own_column(network, headers)) is None:
        raise InputError(
            f"The pipes have no column {headers[0]!r} for repair_order.pipe_repair_hours.",
            f"Name one of: {some(other_headers(network), 40) or 'none'}.",
        )
    return column, lines_of_pipes(network, column)
