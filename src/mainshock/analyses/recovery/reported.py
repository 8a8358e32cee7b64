"""A study's tickets, as the recovery starts from them; and the damage still to be reported."""

from dataclasses import replace
from itertools import count as count_from
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from mainshock.analyses.context import Context, shared
from mainshock.analyses.shared.present import crew_keys, crews_named
from mainshock.core import notes
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.times import DATE_ALONE_HOURS
from mainshock.core.units import HOURS_PER_DAY
from mainshock.core.wording import count, some
from mainshock.damage.forecast import Forecast, make_forecast
from mainshock.damage.sampling import DamageSamples
from mainshock.damage.ticket_words import IN_PROGRESS, OPEN, OUTSTANDING, SHUT_OFF
from mainshock.damage.tickets import DAMAGED
from mainshock.damage.unreported import Discovery, Reports
from mainshock.hazard.earthquake import ObservedDamage
from mainshock.recovery.field_reports import (
    ANY_CREW,
    NO_CREW,
    FieldReports,
    OutstandingDamage,
)
from mainshock.recovery.present_tanks import PresentTanks
from mainshock.recovery.undamaged import UndamagedRun

ASSUMED_HOURS = 24.0
"""Since the earthquake, where the study doesn't say."""
_SOONEST_HOURS = 0.1
_HOUR = pd.Timedelta(hours=1)


class _Repairs(NamedTuple):
    """One for each leak or break on a pipe."""

    ticket: IntArray
    pipe: IntArray
    is_break: np.ndarray


@shared
def tickets_of(context: Context) -> pd.DataFrame | None:
    """Of the first earthquake. With a clock or a forecast, a plain list counts as open tickets."""
    if not context.events or (observed := context.events[0].hazard.observed) is None:
        return None
    if observed.tickets is not None:
        return observed.tickets
    if context.study.response.clock is None and context.events[0].shaken is None:
        return None
    return _as_tickets(observed, context.studied_network.pipes.index)


def _as_tickets(observed: ObservedDamage, ids: "pd.Index[str]") -> pd.DataFrame:
    pipes = observed.listed_pipes()
    counts = {"leaks": observed.leaks[pipes], "breaks": observed.breaks[pipes]}
    never = pd.Series(pd.NaT, range(len(pipes)), dtype="datetime64[ns]")
    return pd.DataFrame({"pipe": ids[pipes], **counts}).assign(
        status=OPEN,
        **dict.fromkeys(("ticket", "crew", "place"), ""),
        **dict.fromkeys(("distance_m", "x", "y"), np.nan),
        **dict.fromkeys(("reported", "started", "latest"), never),
    )


def _rows(context: Context, tickets: pd.DataFrame, statuses: tuple[str, ...]) -> _Repairs:
    pipes = context.studied_network.pipes.index.get_indexer(pd.Index(tickets["pipe"]))
    is_counted = tickets["status"].isin(statuses).to_numpy() & (pipes >= 0)
    counts = tickets[["leaks", "breaks"]].to_numpy(dtype=np.int64) * is_counted[:, None]
    ticket, kind = np.divmod(np.arange(counts.size).repeat(counts.ravel()), 2)
    return _Repairs(ticket, pipes[ticket], kind == 1)


@shared
def crew_names(context: Context) -> list[list[str]]:
    """By zone and crew: as the tickets have them, and then by number."""
    workforce, tickets, names = context.planner.workforce, tickets_of(context), []
    for number, (zone, crews) in enumerate(
        zip(context.resources.zones, workforce.crews, strict=True)
    ):
        own = []
        if tickets is not None:
            pipes = context.studied_network.pipes.index[workforce.zone_of_pipe == number]
            is_elsewhere = ~tickets["pipe"].isin(pipes) & (len(workforce.crews) > 1)
            own = crews_named(tickets[~is_elsewhere])[: len(crews)]
        taken = {name.casefold().removeprefix("crew").strip() for name in own}
        label = zone.name or ("Crew" if own else "")
        numbered = (f"{label} {n}".strip() for n in count_from(1) if str(n) not in taken)
        names.append([*own, *islice(numbered, len(crews) - len(own))])
    return names


@shared
def outstanding_damage(context: Context) -> OutstandingDamage | None:
    if (tickets := tickets_of(context)) is None:
        return None
    rows = _rows(context, tickets, OUTSTANDING)
    listed = tickets.iloc[rows.ticket]
    is_begun = (listed["status"] == IN_PROGRESS).to_numpy()
    needs_shut_off = rows.is_break | context.study.recovery.shut_off_for_leaks
    is_shut = (listed["status"] == SHUT_OFF).to_numpy() | (is_begun & needs_shut_off)
    # A ticket with several repairs has had work on only one of them.
    is_first = is_begun & ~pd.Index(rows.ticket).duplicated()
    hours = np.where(is_first, _hours_worked(context, listed["started"]), 0)
    crews = np.where(is_begun, _crews_at_work(context, listed, rows.pipe), NO_CREW)
    reports = FieldReports(rows.ticket, np.zeros(len(listed)), is_shut, crews, hours)
    return OutstandingDamage(rows.pipe, rows.is_break, reports)


def _hours_worked(context: Context, started: "pd.Series[pd.Timestamp]") -> FloatArray:
    """In the shifts since each was started; and until the next, if it was started between two."""
    keys, crews = context.study.response, context.study.restoration
    if keys.now is None:
        return np.zeros(len(started))
    daily = crews.work_hours_per_day
    daily = daily[0][1] if isinstance(daily, list) else daily
    now = keys.elapsed_days * HOURS_PER_DAY - (crews.shift_start_hour or 0)
    ago = ((keys.local(keys.now) - started) / _HOUR).fillna(0).clip(lower=0).to_numpy()
    days, into_day = np.divmod(np.append(now - ago, now), HOURS_PER_DAY)
    worked = days * daily + np.minimum(into_day, daily)
    overtime = np.where(into_day > daily, HOURS_PER_DAY - into_day, 0)[:-1]
    return np.asarray(worked[-1] - worked[:-1] + np.minimum(overtime, ago))


def _crews_at_work(context: Context, listed: pd.DataFrame, pipes: IntArray) -> IntArray:
    numbers = [
        {key: number for number, key in enumerate(crew_keys(pd.Series(names, dtype=str)))}
        for names in crew_names(context)
    ]
    zones = context.planner.workforce.zone_of_pipe[pipes]
    pairs = zip(zones, crew_keys(listed["crew"]), strict=True)
    crews = np.array([numbers[zone].get(key, ANY_CREW) for zone, key in pairs], dtype=np.int64)
    is_spare = (listed["status"] == IN_PROGRESS) & (listed["crew"] != "") & (crews == ANY_CREW)
    if len(spare := listed["crew"][is_spare].unique()):
        notes.warn(
            "more-crews-at-work",
            f"The tickets have more crews at work than the study has, so the work of "
            f"{count(len(spare), 'crew')} ({some(spare)}) goes to others. Raise restoration.crews.",
        )
    return crews


@shared
def forecast_of(context: Context) -> Forecast | None:
    exposure, tickets, keys = context.exposure, tickets_of(context), context.study.response
    if exposure is None or tickets is None or (hazard := exposure.events[0].shaken) is None:
        return None
    rows, elapsed = _rows(context, tickets, DAMAGED), keys.elapsed_days * HOURS_PER_DAY
    hours = np.full(len(rows.pipe), np.nan)
    if keys.earthquake_time is not None and elapsed:
        times = tickets["reported"].iloc[rows.ticket] - keys.local(keys.earthquake_time)
        hours = (times / _HOUR).to_numpy(dtype=float)
    else:
        elapsed = ASSUMED_HOURS
        notes.warn(
            "forecast-without-times",
            f"The forecast takes the earthquake as {ASSUMED_HOURS:g} hours ago, and it depends "
            "much on that. Give response.earthquake_time and response.now.",
        )
    is_new, elapsed = ~(hours < -DATE_ALONE_HOURS), max(elapsed, _SOONEST_HOURS)
    reports = Reports(rows.pipe[is_new], rows.is_break[is_new], hours[is_new].clip(0, elapsed))
    discovery = Discovery(elapsed, (keys.leak_report_hours, keys.break_report_hours))
    return make_forecast(exposure.vulnerability, hazard, reports, discovery)


def with_unreported(context: Context, found: DamageSamples) -> tuple[DamageSamples, FloatArray]:
    """Samples of the damage that was found, each with a draw of the rest and of its delays."""
    forecast = forecast_of(context)
    assert forecast is not None
    shock, median_hours = forecast.sample(len(found), found.seed)
    return replace(found, shocks=[*found.shocks, shock]), median_hours


def present_tanks(context: Context, undamaged: UndamagedRun | None) -> PresentTanks | None:
    keys, nodes = context.study.response, context.studied_network.nodes
    tanks = [*nodes.index[nodes["kind"] == "tank"]]
    if unknown := [name for name in keys.tank_levels_m if name not in tanks]:
        cause = f"response.tank_levels_m has {some(unknown)}, and the network has no such tank."
        raise InputError(cause, f"Its tanks are: {some(tanks, 20) or 'none'}.")
    if undamaged is None or not tanks or not (keys.elapsed_days or keys.tank_levels_m):
        return None
    order, levels = [*nodes.index[undamaged.simulation.layout.tanks]], {}
    with undamaged.simulation.pool.lend() as engine:
        own = engine.solver.tanks
        for name, level_m in keys.tank_levels_m.items():
            highest_m = own.highest_levels[order.index(name)] * own.level_unit_m
            if level_m > 1.05 * highest_m:
                raise InputError(
                    f"Tank {name} is full at {highest_m:.3g} m, so its level can't be {level_m:g} "
                    "m.",
                    "Give the depth of water in metres (response.tank_levels_m).",
                )
            levels[order.index(name)] = min(level_m, highest_m) / own.level_unit_m
    if keys.elapsed_days and (others := [name for name in order if name not in keys.tank_levels_m]):
        notes.warn(
            "tank-levels-simulated",
            f"The present level of {count(len(others), 'tank')} ({some(others)}) is simulated, as "
            "if the damage had been as it is now since the earthquake. Give measured levels as "
            "response.tank_levels_m.",
        )
    return PresentTanks(keys.elapsed_days, levels)
