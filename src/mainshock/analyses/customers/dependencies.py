"""The pipes and facilities that each critical customer most depends on."""

from functools import cache

import numpy as np
import pandas as pd

from mainshock.analyses.context import Context
from mainshock.analyses.recovery.basis import network_model
from mainshock.core.arrays import BoolArray
from mainshock.core.ranking import ranked
from mainshock.customers.critical import CriticalCustomers
from mainshock.damage.fragilities import facility_kinds
from mainshock.recovery.supply_paths import supply_shares

_PIPES_LISTED, _PIPES_TRIED, _LEAST_SHARE = 10, 40, 0.05
# Where no pipe or every pipe is damaged, this lets the share of the supply decide.
_LEAST_CHANCE = 1e-6


def dependencies(context: Context, critical: CriticalCustomers) -> pd.DataFrame:
    """Facilities, and then pipes. Among either, those that are its only path come first."""
    model, network = network_model(context), context.studied_network
    routes, pipes, kinds = model.field.routes, len(network.pipes), facility_kinds(network)
    flows = None if model.undamaged is None else model.undamaged.flows_m3_s
    supply = supply_shares(routes, model.field.width_m, flows, critical.nodes)
    parts = pd.DataFrame(
        {
            "id": [*network.pipes.index, *kinds.index],
            "kind": ["pipe"] * pipes + [*kinds],
            "failure_probability": _failure_probabilities(context, kinds),
        }
    )
    is_facility = np.append(np.zeros(pipes, dtype=bool), kinds != "junction")
    chances = parts["failure_probability"].fillna(0).to_numpy() + _LEAST_CHANCE

    @cache
    def cuts_off(part: int) -> BoolArray:
        """By critical customer."""
        closed = np.zeros(len(routes.graph.ends), dtype=bool)
        closed[part if part < pipes else routes.facility_links(part - pipes)] = True
        return (routes.usual & ~routes.supplied(closed))[critical.nodes]

    tables = []
    for number, name in enumerate(critical.names):
        links = supply.links[number]
        shares = np.concatenate([links[:pipes], supply.nodes[number], links[pipes:]])
        order = ranked(np.flatnonzero(shares >= _LEAST_SHARE), shares * chances)
        chosen = np.append(order[is_facility[order]], order[order < pipes][:_PIPES_TRIED])
        table = parts.iloc[chosen].assign(
            share_of_supply=shares[chosen],
            is_only_path=np.array([cuts_off(part)[number] for part in chosen], dtype=bool),
        )
        table = table.sort_values("is_only_path", ascending=False, kind="stable")
        is_pipe = table["kind"] == "pipe"
        tables += [table[~is_pipe].assign(name=name)]
        tables += [table[is_pipe].head(_PIPES_LISTED).assign(name=name)]
    columns = ["id", "kind", "share_of_supply", "is_only_path", "failure_probability"]
    return pd.concat(tables).set_index("name")[columns]


def _failure_probabilities(context: Context, kinds: "pd.Series[str]") -> np.ndarray:
    """By pipe, and then as the `kinds`."""
    chances = np.full(len(kinds), 0.0 if context.damage.is_observed else np.nan)
    if (facilities := context.tables.get("facilities")) is not None:
        chances[context.damage.facilities.exposed] = facilities["failure_probability"]
    return np.abs(np.append(context.tables["pipes"]["failure_probability"], chances))  # no -0
