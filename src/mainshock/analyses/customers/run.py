"""A study's areas, critical customers and fire flows, from the samples of its recovery."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings
from mainshock.analyses.customers.dependencies import dependencies
from mainshock.analyses.customers.outputs import WHEN, CustomersSummary
from mainshock.analyses.recovery.basis import basis_of, network_model
from mainshock.analyses.recovery.community import customers_of, fire_requests, people_of
from mainshock.analyses.recovery.simulation import outcomes_of
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.estimates import PERCENTILES, finite_or_none
from mainshock.core.units import LITRE
from mainshock.core.wording import figure, percent, some
from mainshock.display.clock import clock_times
from mainshock.recovery.community import Community
from mainshock.recovery.fire_flow import FIRE_HOURS
from mainshock.recovery.outcomes import mean_loss
from mainshock.recovery.settings import EMPIRICAL, HYDRAULICS


def has_customers(context: Context) -> None:
    study, keys = context.study, context.study.customers
    is_asked = keys.areas_file or keys.critical_file or keys.fire_flow_l_s
    needs.require(
        study.has_earthquake and (is_asked or study.hydraulics.fire_flow_l_s),
        "The study has no areas, critical customers or fire flows, or no earthquake.",
        "Add them under [customers].",
    )


def check_customers(context: Context) -> None:
    fire_requests(context)


def assess_customers(context: Context) -> Findings[CustomersSummary]:
    summary, tables = CustomersSummary(areas={}, critical={}, fire_flows={}), {}
    _warn_of_left_out(context)
    community = None if basis_of(context) == EMPIRICAL else network_model(context).community
    if community and community.areas.names:
        tables["areas"] = areas = _areas(context, community)
        summary["areas"] = _by_name(areas["lost_service_days"])
    if community and community.critical.names:
        tables["critical_customers"] = critical = _critical(context, community)
        summary["critical"] = _by_name(critical["mean_days_without_water"])
        if context.in_full:
            tables["critical_dependencies"] = dependencies(context, community.critical)
    if community and community.fire_sites:
        tables |= _fire_flows(context, community)
        summary["fire_flows"] = _by_name(tables["fire_flow"]["days_to_return_p50"])
    return Findings(summary, tables)


def _by_name(values: "pd.Series[float]") -> dict[str, Any]:
    return {str(name): finite_or_none(value) for name, value in values.items()}


def _warn_of_left_out(context: Context) -> None:
    basis, customers = basis_of(context), customers_of(context)
    if basis == EMPIRICAL and (customers.areas.names or customers.critical.names):
        notes.warn(
            "customers-left-out",
            "Porter's curve can't say who or where, so areas and critical customers are left out "
            "(recovery.basis).",
        )
    if basis != HYDRAULICS and context.study.customers.fire_flow_l_s:
        notes.warn(
            "fire-flows-left-out",
            f"Fire flows need the hydraulics, and the recovery's basis is {basis}. They are left "
            "out.",
        )


def _percentiles(context: Context, by_name: Mapping[str, str]) -> dict[str, FloatArray]:
    """For each name of a column, of that detail of the samples."""
    outcomes = outcomes_of(context)
    return {
        f"{name}_p{level}": row.round(9)
        for name, detail in by_name.items()
        for level, row in zip(
            PERCENTILES, outcomes.selection.percentiles(outcomes.details[detail]), strict=True
        )
    }


def _with_clock(context: Context, table: pd.DataFrame, days: str, name: str) -> pd.DataFrame:
    keys = context.study.response
    if keys.now is None:
        return table
    is_sampled = len(outcomes_of(context).figures) > 1
    on_clock = partial(clock_times, keys.local(keys.now), to_the_hour=is_sampled)
    times = {f"{name}_{p}": pd.array(on_clock(table[f"{days}_{p}"]), str) for p in ("p50", "p95")}
    return table.assign(**times)


def _chances(context: Context, name: str, detail: str) -> dict[str, FloatArray]:
    outcomes = outcomes_of(context)
    chances = np.tensordot(outcomes.selection.weight, outcomes.details[detail], 1).round(12)
    return {f"{name}_{when}": column for when, column in zip(WHEN, chances.T, strict=True)}


def _areas(context: Context, community: Community) -> pd.DataFrame:
    outcomes, people = outcomes_of(context), people_of(context)
    selection, details = outcomes.selection, outcomes.details
    services = context.resources.services * (community.areas.nodes @ community.shares)
    means = [mean_loss(selection, outcomes.figures, days) for days in details["area_days"].T]
    days, low, high = np.array([(each.value, each.low, each.high) for each in means]).T
    figures = ("initial_loss", "peak_loss", "days_to_90_percent", "days_to_full_service")
    columns = {
        "services": services,
        "people": people * (community.areas.nodes @ community.people),
        "lost_service_days": services * days,
        "lost_service_days_low": services * low,
        "lost_service_days_high": services * high,
        "lost_person_days": people * (selection.weight @ details["area_person_days"]),
        "mean_days_without_water": days,
        **_percentiles(context, {name: f"area_{name}" for name in figures}),
    }
    table = pd.DataFrame(columns, pd.Index(community.areas.names, name="area"))
    return _with_clock(context, table, "days_to_full_service", "full_service_time")


def _critical(context: Context, community: Community) -> pd.DataFrame:
    outcomes, model, (names, nodes) = (
        outcomes_of(context),
        network_model(context),
        community.critical,
    )
    columns = {
        "node": context.studied_network.nodes.index[nodes],
        **_chances(context, "water_probability", "critical_has_water"),
        "mean_days_without_water": outcomes.selection.weight @ outcomes.details["critical_days"],
        **_percentiles(context, {"days_to_water": "critical_days_to_water"}),
    }
    table = pd.DataFrame(columns).set_axis(pd.Index(names, name="name"))
    is_served = model.routes.usual if model.undamaged is None else model.undamaged.is_served
    if len(dry := table.index[~is_served[nodes]]):
        table.loc[dry, table.columns.str.startswith("water_probability")] = 0.0
        table.loc[dry, table.columns.str.contains("days_(?:to|without)")] = np.inf
        notes.warn(
            "critical-never-served",
            f"Even undamaged, the network gives no water at the node of {some(dry)}. Give the node "
            "that really supplies it (customers.critical_file).",
        )
    priority = context.study.customers.critical_priority
    notes.assume(
        "critical-customers",
        "A critical customer has water while its node gets at least half its usual service. Its "
        "own tanks and wells are left out. In the order of work, each counts as "
        f"{percent(priority) if priority <= 1 else f'{figure(priority)} times'} "
        f"{'of ' * (priority <= 1)}all the customers (customers.critical_priority).",
    )
    return _with_clock(context, table, "days_to_water", "water_time")


def _fire_flows(context: Context, community: Community) -> dict[str, pd.DataFrame]:
    outcomes, sites, keys = outcomes_of(context), community.fire_sites, context.study.hydraulics
    ids, names = context.studied_network.nodes.index, [site.name for site in sites]
    columns = {
        "flow_l_s": [site.flow_m3_s / LITRE for site in sites],
        "hydrants": [", ".join(ids[site.nodes]) for site in sites],
        **_chances(context, "met_probability", "fire_is_met"),
        **_percentiles(context, {"days_to_return": "fire_days"}),
    }
    table = pd.DataFrame(columns, pd.Index(names, name="site"))
    days = context.tables["recovery"].index
    chances = np.tensordot(outcomes.selection.weight, outcomes.details["fire"], 1)[:, : len(days)]
    by_day = {"day": np.tile(days, len(sites)), "met_probability": chances.ravel().round(12)}
    notes.assume(
        "fire-flow-tests",
        "Each fire flow is tested alone, on top of the mean demand. Its hydrants must keep "
        f"{figure(keys.required_pressure_m, 3)} m, and tanks count only if they would last "
        f"{figure(keys.fire_hours or FIRE_HOURS, 3)} hours (hydraulics.fire_hours). An area is "
        "tested at up to three nodes that can give the flow undamaged.",
    )
    return {
        "fire_flow": _with_clock(context, table, "days_to_return", "return_time"),
        "fire_flow_by_day": pd.DataFrame(by_day, table.index.repeat(len(days))),
    }
