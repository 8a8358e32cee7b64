"""A study's sequence: the earthquakes that it lists, and any sampled aftershocks."""

import math
from pathlib import Path
from typing import TypeVar

from mainshock.analyses.shared.earthquakes import ground_for, has_mapped_failure, read_event
from mainshock.core import limits, notes
from mainshock.core.errors import InputError
from mainshock.core.reuse import reused
from mainshock.core.wording import count
from mainshock.damage.tickets import TicketConventions
from mainshock.hazard.events import Event, aftershock_events, sample_sequences
from mainshock.hazard.ground_motion import DEFAULT_MODEL, MODELS
from mainshock.hazard.sites import FINE_PIECE_LENGTH_M, Sites, pipe_sites
from mainshock.network.model import Network
from mainshock.study.schema import Study
from mainshock.study.sections.earthquake import AftershocksSection, EarthquakeSection

_Keys = TypeVar("_Keys", EarthquakeSection, AftershocksSection)
# The table of earthquakes says how each later one shakes, so these are noted only for the first.
_PGV_NOTES = ("uniform-pgv", "scenario-pgv", "shakemap-pgv")


def in_order(study: Study) -> list[EarthquakeSection]:
    """By day, counted from the first. The ground is as the first scenario has it, unless given."""
    first_day = min(each.day for each in study.earthquake)
    if first_day:
        notes.warn(
            "first-earthquake-day",
            f"The first earthquake is on day {first_day:g}. All days here, and those of crews and "
            "lifelines, are counted from it.",
        )
    listed = [
        each if each.magnitude is None else _on_known_ground(each, study)
        for each in study.earthquake
    ]
    return [
        each.model_copy(update={"day": each.day - first_day})
        for each in sorted(listed, key=_place_in_sequence)
    ]


def _place_in_sequence(keys: EarthquakeSection) -> tuple[float, float, str, str]:
    """Within a day the largest is first, and the order of the study's rows decides nothing."""
    sizes = (keys.magnitude, keys.pgv_cm_s, keys.repairs, math.inf)
    size = next(each for each in sizes if each is not None)
    return keys.day, -size, repr(keys.model_dump(exclude={"name"})), keys.name or ""


def _on_known_ground(keys: _Keys, study: Study) -> _Keys:
    scenarios = [each for each in study.earthquake if each.magnitude is not None]
    if not scenarios:
        return keys
    scenarios.sort(key=_place_in_sequence)
    firsts = [each for each in scenarios if each.day == scenarios[0].day]
    model = keys.model or next((each.model for each in firsts if each.model), None)
    update: dict[str, object] = {"model": model}
    ground = next((each for each in firsts if each.site or each.vs30_m_s is not None), None)
    if ground is not None and keys.site is None and keys.vs30_m_s is None:
        uses_vs30 = MODELS[model or DEFAULT_MODEL].pygmm_name is not None
        update |= {"site": ground.site, "vs30_m_s": ground.vs30_m_s if uses_vs30 else None}
    return keys.model_copy(update=update)


def read_sequence(network: Network, study: Study) -> list[Event]:
    seed = study.aftershocks and study.simulation.seed
    key = network, repr(study.earthquake), repr(study.aftershocks), seed, repr(_pipe_hours(study))
    return reused(
        "sequence", (*key, repr(_conventions(study))), lambda: _read_sequence(network, study)
    )


def _pipe_hours(study: Study) -> dict[Path, str]:
    table = study.repair_order.pipe_repair_hours
    return {table.file: table.column or ""} if table is not None and table.file else {}


def _conventions(study: Study) -> TicketConventions:
    keys = study.response
    return TicketConventions(keys.clock, keys.statuses, keys.types, keys.columns)


def _read_sequence(network: Network, study: Study) -> list[Event]:
    sites, earthquakes, events = pipe_sites(network), in_order(study), []
    _require_room(network, len(earthquakes), study)
    for number, keys in enumerate(earthquakes, start=1):
        pieces = pipe_sites(network, FINE_PIECE_LENGTH_M) if has_mapped_failure(keys) else sites
        if len(earthquakes) == 1:
            events.append(read_event(keys, pieces, _pipe_hours(study), _conventions(study)))
            continue
        label = f"Earthquake {number}, on day {keys.day:g}"
        try:
            with notes.gather() as gathered:
                events.append(read_event(keys, pieces, _pipe_hours(study), _conventions(study)))
        except InputError as error:
            raise error.within(label) from None
        if number == 1:
            notes.repeat(each.within(label) if each.is_warning else each for each in gathered)
        else:
            notes.repeat(each.within(label) for each in gathered if each.code not in _PGV_NOTES)
    if study.aftershocks is not None:
        events += _aftershocks(events, _on_known_ground(study.aftershocks, study), sites, study)
    return sorted(events, key=lambda event: event.hazard.day)


def _require_room(network: Network, earthquakes: int, study: Study) -> None:
    for what, number, limit in (
        ("pipes", len(network.pipes), limits.PIPE_EARTHQUAKES),
        ("samples", study.simulation.samples, limits.SAMPLE_EARTHQUAKES),
    ):
        fix = f"Use fewer {what}, or leave out the smallest earthquakes."
        limits.require_within(number * earthquakes, limit, f"{what} times earthquakes", fix)


def _aftershocks(
    events: list[Event], keys: AftershocksSection, sites: Sites, study: Study
) -> list[Event]:
    mainshock = max(events, key=lambda event: event.rupture.magnitude if event.rupture else 0)
    if mainshock.rupture is None:
        raise InputError(
            "Sampled aftershocks need a mainshock with a magnitude and a place.",
            "Give it as a ShakeMap, or as a magnitude with an epicenter or a fault.",
        )
    seed = study.simulation.seed if keys.seed is None else keys.seed
    tables = sample_sequences(mainshock.rupture, keys, keys.sequences, seed)
    total, ground = sum(map(len, tables)), ground_for(keys, sites)
    if total > limits.EARTHQUAKES:
        raise InputError(
            f"The sequences have {total:,} damaging aftershocks, and the limit is "
            f"{limits.EARTHQUAKES:,}.",
            "Raise aftershocks.damaging_magnitude, or lower aftershocks.sequences.",
        )
    _require_room(sites.network, len(events) + total, study)
    aftershocks = aftershock_events(sites, ground, tables, mainshock.hazard.day)
    how = " The samples take them in turn, and expected damage is their mean."
    if keys.sequences == 1:
        how = ""
        notes.warn(
            "one-aftershock-sequence",
            "The figures are for one sampled sequence of aftershocks, and others differ widely. "
            "Raise aftershocks.sequences, or try another aftershocks.seed.",
        )
    notes.assume(
        "etas-aftershocks",
        f"Aftershocks come from {count(keys.sequences, 'sampled ETAS sequence')} of {keys.days:g} "
        f"days, with {count(total, 'earthquake')} of magnitude {keys.damaging_magnitude:g} or more "
        f"in all, which shake by {ground.basis} and cause no ground failure.{how}",
    )
    return aftershocks
