"""A study's sequence: the earthquakes that it lists, and any sampled aftershocks."""

from pathlib import Path

from mainshock.analyses.shared.catalogue import catalogue_of
from mainshock.analyses.shared.earthquakes import read_event
from mainshock.analyses.shared.ground import site_model, sites_for, warn_of_rock
from mainshock.analyses.shared.listed import in_order, on_known_ground
from mainshock.core import limits, notes
from mainshock.core.errors import InputError
from mainshock.core.reuse import reused
from mainshock.core.wording import count
from mainshock.damage.tickets import TicketConventions
from mainshock.hazard.events import (
    NO_LIQUEFACTION,
    ROCK,
    Event,
    aftershock_events,
    sample_sequences,
)
from mainshock.hazard.sites import Sites, pipe_sites
from mainshock.network.model import Network
from mainshock.study.schema import Study
from mainshock.study.sections.earthquake import AftershocksSection

# The table of earthquakes says how each later one shakes, so these are noted only for the first.
_PGV_NOTES = ("uniform-pgv", "scenario-pgv", "shakemap-pgv", "larger-component-pgv")


def read_sequence(network: Network, study: Study) -> list[Event]:
    seed = study.aftershocks and study.simulation.seed
    sections = study.earthquake, study.aftershocks, study.risk, bool(study.fragility)
    key = network, repr(sections), seed, repr(_pipe_hours(study)), repr(_conventions(study))
    return reused("sequence", key, lambda: _read_sequence(network, study))


def _pipe_hours(study: Study) -> dict[Path, str]:
    table = study.repair_order.pipe_repair_hours
    return {table.file: table.column or ""} if table is not None and table.file else {}


def _conventions(study: Study) -> TicketConventions:
    keys = study.response
    return TicketConventions(keys.clock, keys.statuses, keys.types, keys.columns)


def _read_sequence(network: Network, study: Study) -> list[Event]:
    sites = pipe_sites(network)
    if study.earthquake and not study.has_rated_earthquakes:
        events = _read_listed(sites, study)
        if on_rock := [each.assumed_ground for each in events if ROCK in each.assumed_ground]:
            warn_of_rock(NO_LIQUEFACTION in on_rock[0])
    else:
        events = [catalogue_of(network, study).scenario()]
    if study.aftershocks is not None:
        events += _aftershocks(events, on_known_ground(study.aftershocks, study), sites, study)
    return sorted(events, key=lambda event: event.hazard.day)


def _read_listed(sites: Sites, study: Study) -> list[Event]:
    earthquakes, events = in_order(study), []
    _require_room(sites.network, len(earthquakes), study)
    for number, keys in enumerate(earthquakes, start=1):
        pieces = sites_for(keys, sites)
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
    return events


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
    total, ground = sum(map(len, tables)), site_model(keys, sites)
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
