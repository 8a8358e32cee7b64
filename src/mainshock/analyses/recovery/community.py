"""A study's people, areas, critical customers, fire flows and goals, read and checked."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from mainshock.analyses.context import Context, shared
from mainshock.core import limits, notes
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.units import LITRE
from mainshock.core.wording import figure, percent, some
from mainshock.customers.areas import Areas, areas_of, no_areas, read_area_table
from mainshock.customers.columns import plain_name
from mainshock.customers.critical import NO_CRITICAL, CriticalCustomers, read_critical
from mainshock.customers.people import people_by_node, population_header
from mainshock.customers.polygons import has_polygons
from mainshock.customers.settings import CRITICAL, FIRE, SYSTEM, GoalSection
from mainshock.network.model import Network
from mainshock.recovery import community
from mainshock.recovery.community import Community, Goal
from mainshock.recovery.fire_flow import FireSite, HydrantTester
from mainshock.recovery.history import HAS_WATER, MOST_SERVICE
from mainshock.recovery.settings import CONNECTIVITY, EMPIRICAL, HYDRAULICS
from mainshock.recovery.undamaged import UndamagedRun

PEOPLE_PER_SERVICE = 3
_FILES = ("people_file", "areas_file", "critical_file")
_DIFFERENT, _MOST_NODES = 0.2, 0.8


class Customers(NamedTuple):
    people: float | None
    """Where the study or its polygons give them."""
    people_shares: FloatArray | None = None
    areas: Areas = no_areas(0)
    critical: CriticalCustomers = NO_CRITICAL


def _joined_network(context: Context) -> Network | None:
    return context.network if context.network and context.network.has_nodes else None


@shared
def customers_of(context: Context) -> Customers:
    keys, network = context.study.customers, _joined_network(context)
    if not (given := [f"customers.{key}" for key in _FILES if getattr(keys, key)]):
        return Customers(keys.people)
    if network is None:
        notes.warn(
            "customers-without-nodes",
            f"Without an EPANET model or network.sources, there are no nodes to put customers on. "
            f"So {some(given)} went unused.",
        )
        return Customers(keys.people)
    shares, areas, critical, people = context.planner.shares, no_areas(0), NO_CRITICAL, None
    if source := keys.people_file:
        table = read_area_table(source, network)
        people = people_by_node(table, network, shares, source.column, source.crs)
    if source := keys.areas_file:
        table = read_area_table(source, network)
        areas = areas_of(table, source, network, shares)
        if people is None and population_header(table) and has_polygons(table):
            people = people_by_node(table, network, shares, None, source.crs)
    if source := keys.critical_file:
        critical = read_critical(source, network, shares)
    if people is None:
        return Customers(keys.people, None, areas, critical)
    total = float(people.sum())
    if keys.people and abs(total / keys.people - 1) > _DIFFERENT:
        notes.warn(
            "people-totals-differ",
            f"The polygons have {figure(total, 3)} people, and customers.people is "
            f"{figure(keys.people, 3)}. That total is used, and the polygons only share it out.",
        )
    return Customers(keys.people or total, people / total, areas, critical)


def people_of(context: Context) -> float:
    return customers_of(context).people or PEOPLE_PER_SERVICE * context.resources.services


def community_of(context: Context, undamaged: UndamagedRun | None) -> Community:
    """For the recovery on the network."""
    customers, shares = customers_of(context), context.planner.shares
    return Community(
        shares,
        shares if customers.people_shares is None else customers.people_shares,
        customers.areas if customers.areas.names else no_areas(len(shares)),
        customers.critical,
        [] if undamaged is None else _fire_sites(context, undamaged),
        assessed_goals(context, CONNECTIVITY if undamaged is None else HYDRAULICS),
    )


def fire_requests(context: Context) -> list[FireSite]:
    """Each with all the nodes that could be its hydrants."""
    study, network, customers = context.study, _joined_network(context), customers_of(context)
    if network is None:
        return []
    nodes, sites = network.nodes, {}
    can_have_hydrant = ((nodes["kind"] == "junction") & (nodes["demand_m3_s"] >= 0)).to_numpy()
    for name, flow in study.hydraulics.fire_flow_l_s.items():
        if name in nodes.index:
            sites[name] = FireSite(name, [[*nodes.index].index(name)], flow * LITRE)
    for name, flow in study.customers.fire_flow_l_s.items():
        if (number := _place_of(name, customers.areas.names)) is not None:
            has_customers = (
                customers.areas.nodes[[number]].toarray()[0] * context.planner.shares > 0
            )
            among = np.flatnonzero(has_customers)
        elif (number := _place_of(name, customers.critical.names)) is not None:
            among = customers.critical.nodes[number : number + 1]
        elif name in nodes.index:
            among = np.flatnonzero(nodes.index == name)
        else:
            raise _unknown_name(f"customers.fire_flow_l_s has {name!r}", name, customers, "a node")
        sites[name] = FireSite(name, among[can_have_hydrant[among]].tolist(), flow * LITRE)
    return [*sites.values()]


def _fire_sites(context: Context, undamaged: UndamagedRun) -> list[FireSite]:
    requests, simulation, sites = fire_requests(context), undamaged.simulation, []
    if len(requests) > limits.FIRE_SITES:
        notes.warn(
            "too-many-fire-flows",
            f"Only the first {limits.FIRE_SITES} fire flows are followed through the recovery.",
        )
    partly = []
    with simulation.pool.lend() as engine:
        tester = HydrantTester(simulation, engine)
        for site in requests[: limits.FIRE_SITES]:
            by_pressure = sorted(site.nodes, key=undamaged.first_pressure_m.__getitem__)
            hydrants, able = tester.hydrants_among(by_pressure, site.flow_m3_s)
            sites.append(site._replace(nodes=hydrants))
            if 0 < able < _MOST_NODES:
                partly.append(f"{site.name} ({percent(1 - able)})")
    if partly:
        notes.warn(
            "fire-flow-partly-met",
            "Even undamaged, many of the nodes that were tried can't give the fire flow in "
            f"{some(partly)}. Its return is only for the other nodes.",
        )
    if unable := [site.name for site in sites if not site.nodes]:
        notes.warn(
            "fire-flow-never-met",
            f"Even undamaged, the network can't give the fire flow at {some(unable)}, so it counts "
            "as never met. Check the flow, and hydraulics.required_pressure_m.",
        )
    return sites


@shared
def goals_of(context: Context) -> list[Goal]:
    """One for each of the study's."""
    return [_goal(context, keys) for keys in context.study.goal]


def can_assess(goal: Goal, basis: str) -> bool:
    if goal.kind == community.OF_FIRE:
        return basis == HYDRAULICS
    return goal.kind == community.OF_SYSTEM or basis != EMPIRICAL


def assessed_goals(context: Context, basis: str) -> list[Goal]:
    return [goal for goal in goals_of(context) if can_assess(goal, basis)]


def _goal(context: Context, keys: GoalSection) -> Goal:
    given, customers, word = context.study.customers, customers_of(context), plain_name(keys.of)
    if word == SYSTEM:
        return Goal(community.OF_SYSTEM, 0, keys.share or MOST_SERVICE)
    if word == CRITICAL:
        if given.critical_file is None:
            cause = "A goal is for the critical customers, and the study has none."
            raise InputError(cause, "Add customers.critical_file.")
        return Goal(community.OF_CRITICAL, 0, keys.share or 1)
    if word == FIRE:
        if not (given.fire_flow_l_s or context.study.hydraulics.fire_flow_l_s):
            cause = "A goal is for fire flows, and the study has none."
            raise InputError(cause, "Add customers.fire_flow_l_s.")
        return Goal(community.OF_FIRE, 0, keys.share or 1)
    if _joined_network(context) is None and (given.areas_file or given.critical_file):
        return Goal(community.OF_AREA, 0, keys.share or MOST_SERVICE)  # it won't be assessed
    matches = [*_named_goals(keys, customers)]
    if len(matches) > 1:
        cause = f"A goal is for {keys.of!r}, which is both an area and a critical customer."
        raise InputError(cause, "Rename one of them.")
    if not matches:
        others = f'"{SYSTEM}", "{CRITICAL}" or "{FIRE}"'
        raise _unknown_name(f"A goal is for {keys.of!r}", keys.of, customers, others)
    return matches[0]


def _named_goals(keys: GoalSection, customers: Customers) -> Iterator[Goal]:
    if (number := _place_of(keys.of, customers.areas.names)) is not None:
        yield Goal(community.OF_AREA, number, keys.share or MOST_SERVICE)
    if (number := _place_of(keys.of, customers.critical.names)) is not None:
        yield Goal(community.OF_CUSTOMER, number, keys.share or HAS_WATER)


def _place_of(name: str, names: list[str]) -> int | None:
    if name in names:
        return names.index(name)
    plain = [plain_name(each) for each in (*names, name)]
    return plain.index(plain[-1]) if plain[-1] in plain[:-1] else None


def _unknown_name(subject: str, name: str, customers: Customers, others: str) -> InputError:
    names = [*customers.areas.names, *customers.critical.names]
    fix = f"Give {others}, or add customers.areas_file or customers.critical_file."
    if similar := get_close_matches(name, names, 1):
        fix = f"Did you mean {similar[0]!r}?"
    elif names:
        fix = f"Give {others}, or one of: {some(names, 20)}."
    return InputError(
        f"{subject}, which is neither an area with customers nor a critical customer near the "
        "network.",
        fix,
    )
