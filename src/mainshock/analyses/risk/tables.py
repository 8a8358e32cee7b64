"""The annual risk by return period, source, goal, area, pipe and node."""

from dataclasses import astuple

import numpy as np
import pandas as pd

from mainshock.analyses.context import Context
from mainshock.analyses.goals.run import goal_in_words
from mainshock.analyses.recovery.basis import basis_of, network_model
from mainshock.analyses.recovery.community import can_assess, goals_of, people_of
from mainshock.analyses.recovery.prices import service_costs
from mainshock.analyses.risk.losses import annual_days
from mainshock.analyses.risk.simulation import RiskRun
from mainshock.core.arrays import FloatArray
from mainshock.core.units import KM
from mainshock.recovery.community import is_in_time
from mainshock.recovery.outcomes import LOSS, is_damaged
from mainshock.recovery.strata import whole_pool
from mainshock.risk.annual import (
    RETURN_PERIODS,
    at_return_periods,
    chance_of,
    chance_within,
    limits_at_return_periods,
)

_SUMMED = ["annual_rate", "annual_repairs", "annual_lost_service_days", "annual_loss"]


def _by_outcome(context: Context, run: RiskRun) -> dict[str, FloatArray]:
    outcomes, (days, daily_cost) = run.outcomes, service_costs(context, run.outcomes)
    return {
        "repairs": outcomes.of("repairs"),
        "lost_service_days": context.resources.services * outcomes.of(LOSS),
        "loss": daily_cost * days
        + context.study.economics.cost_per_repair * outcomes.of("repairs"),
        "peak_people": people_of(context) * outcomes.details["peak_people"],
        "days_to_full_service": outcomes.of("days_to_full_service"),
    }


def loss_curve(context: Context, run: RiskRun) -> pd.DataFrame:
    selection, rate, values = (
        run.outcomes.selection,
        run.pool.annual_rate,
        _by_outcome(context, run),
    )
    columns = {n: at_return_periods(selection, v, rate, RETURN_PERIODS) for n, v in values.items()}
    if run.scores is not None:  # the whole pool has its repairs, and is far more precise
        repairs = run.pool.repairs_in(np.arange(len(run.pool))).astype(float)
        columns["repairs"] = at_return_periods(
            whole_pool(run.survey.weights), repairs, rate, RETURN_PERIODS
        )
    table = pd.DataFrame(columns, pd.Index(RETURN_PERIODS, name="return_period_years"))
    low, high = limits_at_return_periods(
        selection, values["lost_service_days"], rate, RETURN_PERIODS
    )
    table.insert(2, "lost_service_days_low", low)
    table.insert(3, "lost_service_days_high", high)
    return table


def samples_table(context: Context, run: RiskRun) -> pd.DataFrame:
    selection, values = run.outcomes.selection, _by_outcome(context, run)
    names = np.array([each.name for each in run.pool.catalogue.alternatives])
    columns = {
        "earthquake": names[run.pool.alternative[selection.sample]],
        "annual_rate": run.pool.annual_rate * selection.weight,
        "repairs": values["repairs"],
        "breaks": run.outcomes.of("breaks"),
        **{name: values[name] for name in ("lost_service_days", "loss", "days_to_full_service")},
    }
    return pd.DataFrame(columns).rename_axis("sample")


def by_earthquake(context: Context, run: RiskRun) -> dict[str, pd.DataFrame]:
    catalogue, (days, daily_cost) = run.pool.catalogue, service_costs(context, run.outcomes)
    repairs = catalogue.shared_out(run.survey.damage.by_alternative)
    lost, priced = (
        catalogue.shared_out(run.by_alternative(d)) for d in (run.outcomes.of(LOSS), days)
    )
    table = catalogue.earthquakes[["name", "source", "magnitude", "annual_rate"]].assign(
        annual_repairs=repairs,
        annual_lost_service_days=context.resources.services * lost,
        annual_loss=daily_cost * priced + context.study.economics.cost_per_repair * repairs,
    )

    def with_shares(rows: pd.DataFrame) -> pd.DataFrame:
        repairs, loss = (rows[n] / (table[n].sum() or 1) for n in ("annual_repairs", "annual_loss"))
        return rows.assign(share_of_repairs=repairs.clip(0, 1), share_of_loss=loss.clip(0, 1))

    def ranked(rows: pd.DataFrame) -> pd.DataFrame:
        return with_shares(rows).sort_values("annual_loss", ascending=False, kind="stable")

    numbers = pd.RangeIndex(1, len(table) + 1, name="earthquake")
    tables = {
        "risk_earthquakes": ranked(table).set_axis(numbers),
        "risk_by_source": ranked(table.groupby("source")[_SUMMED].sum()),
    }
    if table["magnitude"].notna().any():
        ranges = np.floor(2 * table["magnitude"] + 1e-9) / 2
        tables["risk_by_magnitude"] = with_shares(table.groupby(ranges)[_SUMMED].sum())
    return tables


def goals_table(context: Context, run: RiskRun) -> pd.DataFrame:
    study, selection, rows = context.study, run.outcomes.selection, []
    assessed = iter(run.outcomes.details["goal_days"].T)
    unseen = selection.unseen(is_damaged(run.outcomes.figures))
    for keys, goal in zip(study.goal, goals_of(context), strict=True):
        rates = np.full(3, np.nan)
        if can_assess(goal, basis_of(context)):
            is_missed = ~is_in_time(next(assessed), keys.days)
            rates = run.pool.annual_rate * np.array(
                astuple(chance_of(selection, is_missed, unseen))
            )
        chance, low, high = (chance_within(study.risk.years, each) for each in rates)
        rows.append(
            {"goal": goal_in_words(keys, goal), "of": keys.of, "share": goal.share}
            | {"days": keys.days, "annual_miss_rate": rates[0], "miss_probability": chance}
            | {"miss_probability_low": low, "miss_probability_high": high}
        )
    return pd.DataFrame(rows).set_index("goal")


def pipe_columns(context: Context, run: RiskRun) -> pd.DataFrame:
    damage, pipes = run.survey.damage, context.studied_network.pipes
    length_km = pipes["length_m"].to_numpy() / KM
    per_km = np.divide(damage.repairs, length_km, out=np.zeros(len(pipes)), where=length_km > 0)
    columns = {
        "annual_repairs": damage.repairs,
        "annual_breaks": damage.breaks,
        "annual_repairs_per_km": per_km,
        "annual_repair_cost": damage.repairs * context.study.economics.cost_per_repair,
    }
    return pd.DataFrame(columns, pipes.index)


def by_place(context: Context, run: RiskRun) -> dict[str, pd.DataFrame]:
    """Nothing where the recovery can't say who loses water."""
    outcomes, rate, study = run.outcomes, run.pool.annual_rate, context.study
    if outcomes.node_days is None:
        return {}
    has_customers = context.planner.shares > 0
    days = np.where(has_customers, rate * outcomes.node_days, np.nan)
    nodes = pd.DataFrame({"annual_days_without_water": days}, context.studied_network.nodes.index)
    community = network_model(context).community
    if community is None or not community.areas.names:
        return {"nodes": nodes}
    services = context.resources.services * (community.areas.nodes @ community.shares)
    means = [astuple(annual_days(run, each)) for each in outcomes.details["area_days"].T]
    mean, low, high = np.array(means).T
    cost = services * mean * study.restoration.cost_per_service_day
    if (price := study.economics.person_day_price) is not None:
        person_days = outcomes.selection.weight @ outcomes.details["area_person_days"]
        cost = rate * people_of(context) * price * person_days
    columns = {
        "services": services,
        "annual_lost_service_days": services * mean,
        "annual_lost_service_days_low": services * low,
        "annual_lost_service_days_high": services * high,
        "annual_days_without_water": mean,
        "annual_service_cost": cost,
    }
    members = community.areas.nodes.tocoo()
    of_node = np.full(len(nodes), np.nan)
    np.fmax.at(of_node, members.col, cost[members.row])
    return {
        "nodes": nodes.assign(area_annual_service_cost=np.where(has_customers, of_node, np.nan)),
        "risk_areas": pd.DataFrame(columns, pd.Index(community.areas.names, name="area")),
    }
