"""What the clock and the tickets settle in a study: the present time, the shift and the crews."""

from datetime import datetime
from typing import Any

import pandas as pd

from mainshock.core import notes
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.times import DATE_ALONE_HOURS
from mainshock.core.units import HOURS_PER_DAY
from mainshock.core.wording import count, some
from mainshock.damage.ticket_words import IN_PROGRESS, OUTSTANDING
from mainshock.display.clock import CLOCK_FORMAT
from mainshock.study.schema import Study
from mainshock.study.sections.response import ResponseSection

_DATE_ALONE = pd.Timedelta(hours=DATE_ALONE_HOURS)


def with_present(study: Study, tickets: pd.DataFrame | None) -> Study:
    """For damage that was found. A key that the study gives is kept."""
    restoration = {} if tickets is None else _crews(study, tickets)
    update: dict[str, Any] = {}
    if (clock := study.response.clock) is not None:
        now = study.response.now or _latest(study.response, clock, tickets)
        response, local = study.response.model_copy(update={"now": now}), study.response.local(now)
        hydraulics = study.hydraulics.model_copy(update={"hour": local.hour + local.minute / 60})
        update = {"response": response, "hydraulics": hydraulics}
        notes.assume(
            "times-from-now",
            f"Times and losses count from {local:{CLOCK_FORMAT}} (response.now), and leave out "
            "what was lost before. The days of goals, crews and lifelines count from the "
            "earthquake.",
        )
        if study.restoration.shift_start_hour is None:
            restoration["shift_start_hour"] = response.elapsed_days % 1 * HOURS_PER_DAY
            notes.assume(
                "shift-starts-now",
                f"The crews' shift starts at {local:%H:%M} each day "
                "(restoration.shift_start_hour).",
            )
        if tickets is not None:
            _warn_of_odd_times(response, local, tickets)
    if restoration:
        update["restoration"] = study.restoration.model_copy(update=restoration)
    return study.model_copy(update=update)


def _latest(keys: ResponseSection, earthquake: datetime, tickets: pd.DataFrame | None) -> datetime:
    start = keys.local(earthquake)
    if tickets is not None:
        days = (tickets["latest"] - start) / pd.Timedelta(days=1)
        if len(times := tickets["latest"][(days >= 0) & (days < HORIZON_DAYS)]):
            notes.warn(
                "now-from-tickets",
                "The present time is taken as the latest on a ticket, "
                f"{times.max():{CLOCK_FORMAT}}. To give it, use response.now or --now.",
            )
            return times.max().to_pydatetime(warn=False)
    notes.warn(
        "now-unknown",
        "No ticket has a time after the earthquake, so the work starts at the earthquake. Give the "
        "present time as response.now or --now.",
    )
    return earthquake


def _warn_of_odd_times(keys: ResponseSection, now: datetime, tickets: pd.DataFrame) -> None:
    if len(later := tickets["ticket"][tickets["latest"] > now + _DATE_ALONE]):
        notes.warn(
            "tickets-after-now",
            f"The time on {count(len(later), 'ticket')} ({some(later)}) is later than "
            "response.now. Their statuses are used as they stand. Check that time.",
        )
    if keys.earthquake_time is None:
        return
    is_early = tickets["reported"] < keys.local(keys.earthquake_time) - _DATE_ALONE
    if len(earlier := tickets["ticket"][is_early & tickets["status"].isin(OUTSTANDING)]):
        notes.warn(
            "tickets-before-earthquake",
            f"Reported before the earthquake: {some(earlier)}. Such a ticket gets a crew, but says "
            "nothing of the damage still to be reported.",
        )


def crews_named(tickets: pd.DataFrame) -> list[str]:
    """Those at work come first. Names that differ only by case or spaces are one crew's."""
    ranked = tickets.sort_values("status", key=lambda each: each != IN_PROGRESS, kind="stable")
    names = ranked["crew"][ranked["crew"] != ""]
    return names[~crew_keys(names).duplicated()].tolist()


def crew_keys(names: "pd.Series[str]") -> "pd.Series[str]":
    return names.str.casefold().str.replace(r"\s", "", regex=True)


def _crews(study: Study, tickets: pd.DataFrame) -> dict[str, Any]:
    at_work = tickets[tickets["status"] == IN_PROGRESS]
    busy = len(crews_named(at_work)) + int((at_work["crew"] == "").sum())
    shown = max(len(crews_named(tickets)), busy)
    if "crews" not in study.restoration.estimated() or study.restoration.zones or not shown:
        return {}
    notes.warn(
        "crews-from-tickets",
        f"The tickets show {count(shown, 'crew')}, so the work is shared among that many. If you "
        "have another number, give it as restoration.crews.",
    )
    return {"crews": float(shown)}
