"""What a study assumes of its crews and lifelines, for each analysis that uses them."""

from mainshock.core import notes
from mainshock.core.wording import figure, percent, some
from mainshock.study.schema import Study


def note_crews_and_lifelines(study: Study) -> None:
    settings = study.restoration
    crews, hours = settings.crews, settings.work_hours_per_day
    first = next((day for day, size in crews if size), 0) if isinstance(crews, list) else 0
    start = max(first, settings.assessment_days)
    ramp = f", join over {settings.ramp_days:g} days" if settings.ramp_days else ""
    shifts = "at an even pace through the day and night"
    if settings.shift_start_hour is not None:
        shifts = f"in one shift, from {settings.shift_start_hour:g} hours after the earthquake"
    daily = (
        " then ".join(f"{each:g}" for _, each in hours) if isinstance(hours, list) else f"{hours:g}"
    )
    notes.assume(
        "crew-hours",
        f"Crews start {f'on day {start:g}' if start else 'at once'}{ramp} and work {daily} hours a "
        f"day, {shifts} (restoration.shift_start_hour).",
    )
    note_lifelines(study)


def note_lifelines(study: Study) -> None:
    if not study.lifelines:
        notes.assume(
            "no-lifelines", "No shortage of fuel, power or parts slows the repairs ([lifelines])."
        )
    for name, section in study.lifelines.items():
        lifeline, supply = section.lifeline(name, [*study.lifelines], []), []
        if lifeline.recovery_per_day is not None:
            supply.append(
                f"the mainshock puts it out, and it recovers at {lifeline.recovery_per_day:g} a day"
            )
        if lifeline.availability is not None:
            steps = (f"{percent(share)} from day {day:g}" for day, share in lifeline.availability)
            supply.append(f"its availability is {', '.join(steps)}")
        if lifeline.outages:
            supply.append(f"it goes out on day {some(f'{day:g}' for day, _ in lifeline.outages)}")
        if section.recurs_from_magnitude:
            supply.append(
                f"it goes out again after magnitude {section.recurs_from_magnitude:g} or more"
            )
        if supply and lifeline.relies_on:
            supply.append(f"its own repairs are slowed by {some(lifeline.relies_on)}")
        pumped = study.restoration.pumped_share if name == "electricity" else 0
        notes.assume(
            "lifeline-reliance",
            f"Without {name}, crews lose {percent(min(lifeline.reliance + pumped, 1))} of their "
            f"pace; {'; '.join(supply) or 'no outage of it is given, so it slows nothing'}.",
        )
    shares = [
        study.restoration.pumped_share,
        *(z.pumped_share for z in study.restoration.zones.values()),
    ]
    if any(shares) and "electricity" not in study.lifelines:
        notes.warn(
            "pumped-share-unused", "pumped_share has no effect without [lifelines.electricity]."
        )


def note_jobs(study: Study) -> None:
    small, large = study.restoration.hours_by_size()
    notes.assume(
        "repair-jobs",
        f"In the work list, one crew makes all of a pipe's repairs, at {figure(small, 3)} hours "
        f"each, or {figure(large, 3)} from 500 mm up (restoration.large_repair_hours), with no "
        "time for travel.",
    )
