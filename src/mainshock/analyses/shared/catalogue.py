"""A study's earthquakes with rates: those that it lists, its ruptures, or its hazard curve."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from mainshock.analyses.shared.earthquakes import read_event, uniform_title
from mainshock.analyses.shared.ground import (
    read_susceptibility,
    site_model,
    sites_for,
    warn_of_rock,
    with_assumed_ground,
    with_liquefaction,
)
from mainshock.analyses.shared.listed import in_order, on_known_ground
from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.reuse import reused
from mainshock.core.units import CM
from mainshock.core.wording import count, figure
from mainshock.hazard.earthquake import Hazard
from mainshock.hazard.events import NO_LIQUEFACTION, ROCK, Event, scenario_event
from mainshock.hazard.ground_motion import MODELS, Shaking
from mainshock.hazard.offsets import fault_offsets
from mainshock.hazard.sites import Sites, pipe_sites
from mainshock.network.model import Network
from mainshock.risk.catalogue import (
    EARTHQUAKES,
    HAZARD_CURVE,
    RUPTURES,
    Alternative,
    Catalogue,
    standing_for_risk,
    typical_row,
)
from mainshock.risk.curve_files import read_hazard_curve
from mainshock.risk.ruptures import read_ruptures
from mainshock.risk.screening import may_cross, outline_of, screen
from mainshock.study.schema import Study
from mainshock.study.sections.risk import RiskSection

USUAL_MAGNITUDE = 7.0
# A 10% chance in 50 years, at which most design codes start.
_SCENARIO_RATE = 1 / 475
# At which hazard maps are published.
_PERIODS_OF_MAPS = {72, 224, 225, 475, 975, 2475}
_BANDS_CM_S = (0, 5, 10, 20, 40, 80, 160)


class _Form(NamedTuple):
    """The earthquakes that are given in one form."""

    name: str
    alternatives: list[Alternative]
    earthquakes: pd.DataFrame
    read: Callable[[int], Event]
    """By row of `earthquakes`."""
    assumed_ground: set[str]


def catalogue_of(network: Network, study: Study) -> Catalogue:
    key = network, repr((study.earthquake, study.risk, bool(study.fragility)))
    return reused("catalogue", key, lambda: _read_catalogue(pipe_sites(network), study))


def _read_catalogue(usual: Sites, study: Study) -> Catalogue:
    keys = on_known_ground(study.risk, study)
    if keys.hazard_curve_file is not None:
        return _from_curve(sites_for(keys, usual), keys, study)
    forms = [_listed(usual, study)] if study.has_rated_earthquakes else []
    if keys.ruptures_file is not None:
        forms.append(_ruptures(sites_for(keys, usual), keys))
    if len(forms) > 1:
        notes.warn(
            "earthquakes-beside-ruptures",
            "The earthquakes with rates are added to the ruptures. If the layer has them too, they "
            "count twice.",
        )
    alternatives, tables, readers = list[Alternative](), [], list[Callable[[], Event]]()
    for form in forms:
        tables.append(
            form.earthquakes.assign(alternative=form.earthquakes["alternative"] + len(alternatives))
        )
        alternatives += form.alternatives
        readers += [partial(form.read, row) for row in range(len(form.earthquakes))]
    table = pd.concat(tables, ignore_index=True)
    assumed = tuple(g for g in (ROCK, NO_LIQUEFACTION) if any(g in f.assumed_ground for f in forms))
    if ROCK in assumed:
        warn_of_rock(NO_LIQUEFACTION in assumed)
    row = typical_row(table, keys.scenario)

    def scenario() -> Event:
        why = "It is typical of the source whose shaking counts most, by its strength and rate"
        if len(table) > 1:
            notes.assume(
                "risk-scenario",
                f"Figures that aren't annual are for one of the {len(table):,} earthquakes: "
                f"{table['name'][row]}. {'The study chose it' if keys.scenario else why} "
                "(risk.scenario).",
            )
        return standing_for_risk(readers[row](), table["annual_rate"][row])

    return Catalogue(alternatives, table, scenario, tuple(form.name for form in forms), assumed)


def _table(rows: list[tuple[str, str, float | None, float, float]]) -> pd.DataFrame:
    """Each is its own alternative."""
    table = pd.DataFrame(rows, columns=["name", "source", "magnitude", "annual_rate", "pgv_m_s"])
    return table.astype({"magnitude": float}).assign(alternative=range(len(rows)))


def _listed(sites: Sites, study: Study) -> _Form:
    earthquakes, events, rows = in_order(study), list[Event](), []
    for keys in earthquakes:
        label = keys.name or f"The earthquake of once in {figure(1 / (keys.rate or 1), 3)} years"
        try:
            with notes.gather() as gathered:
                events.append(event := read_event(keys, sites_for(keys, sites)))
        except InputError as error:
            raise (error.within(label) if len(earthquakes) > 1 else error) from None
        notes.repeat(each.within(label) if len(earthquakes) > 1 else each for each in gathered)
        pgv_m_s = event.hazard.mean_pgv_m_s
        rows.append((event.title, event.title, event.magnitude, keys.rate or 0, pgv_m_s))
    if len(earthquakes) > 1:
        periods = {round(1 / (each.rate or 1)) for each in earthquakes}
        (notes.warn if len(periods & _PERIODS_OF_MAPS) > 1 else notes.assume)(
            "rated-earthquakes",
            f"The {len(earthquakes)} earthquakes are alternatives, and each happens at its own "
            "rate. If they are points on a hazard curve, whose rates are of exceeding each level, "
            "give them in risk.hazard_curve_file. As earthquakes, they miss all the shaking "
            "between them.",
        )
    alternatives = [
        Alternative(name, rate, pgv_m_s, partial(events.__getitem__, row))
        for row, (name, *_, rate, pgv_m_s) in enumerate(rows)
    ]
    assumed = {ground for each in events for ground in each.assumed_ground}
    return _Form(EARTHQUAKES, alternatives, _table(rows), events.__getitem__, assumed)


def _ruptures(sites: Sites, keys: RiskSection) -> _Form:
    assert keys.ruptures_file is not None
    path = keys.ruptures_file.file
    assert path is not None
    ground, susceptibility = site_model(keys, sites), read_susceptibility(keys, sites)
    given = read_ruptures(keys.ruptures_file, sites, keys.investigation_years, ground.model)
    # So that the order of the layer's rows decides nothing.
    given.sort(key=lambda e: (e.fault, e.magnitude, e.distance_km, e.annual_rate, e.trace.name))
    ruptures, pgv_m_s, groups = screen(given, sites, path)
    outline = outline_of(sites)
    has_lines = (np.nan_to_num(shapely.length(sites.drawing.lines_in_metres())) > 0).any()

    def read(row: int) -> Event:
        rupture = ruptures[row]
        model = MODELS[rupture.model]
        site = replace(ground, model=rupture.model, vs30_m_s=None)
        site = replace(site, vs30_m_s=ground.vs30_m_s) if model.uses_vs30 else site
        event = scenario_event(sites, site, rupture.magnitude, rupture.trace)
        trace = None if rupture.trace.is_point else rupture.trace
        if has_lines and may_cross(rupture, outline):
            event = replace(
                event, hazard=replace(event.hazard, offsets=fault_offsets(event, trace))
            )
        event = with_liquefaction(replace(event, trace=trace), susceptibility)
        return with_assumed_ground(event, keys, is_modelled=True)

    rows = [
        (each.trace.name, each.fault, each.magnitude, each.annual_rate, pgv)
        for each, pgv in zip(ruptures, pgv_m_s.tolist(), strict=True)
    ]
    table = _table([*rows]).assign(alternative=groups.of_row)
    # A group's rate keeps the sum of rate times shaking, on which the repairs depend.
    rates = np.bincount(groups.of_row, table["annual_rate"] * pgv_m_s) / pgv_m_s[groups.typical]
    alternatives = [
        Alternative(ruptures[row].label, rate, float(pgv_m_s[row]), partial(read, row))
        for rate, row in zip(rates.tolist(), groups.typical.tolist(), strict=True)
    ]
    grouped = ""
    if len(alternatives) < len(ruptures):
        grouped = f" Those that shake the network alike are sampled as one, in {len(rates)} groups."
    models = " and ".join(sorted({MODELS[each.model].citation for each in ruptures}))
    notes.assume(
        "risk-ruptures",
        f"{path.name} gives {count(len(ruptures), 'rupture')}, one every "
        f"{figure(1 / table['annual_rate'].sum())} years on average. They shake by {models} "
        f"(risk.model). Earthquakes that the layer leaves out are not counted.{grouped}",
    )
    with notes.gather():
        assumed = {*read(int(pgv_m_s.argmax())).assumed_ground}
    return _Form(RUPTURES, alternatives, table, read, assumed)


def _from_curve(sites: Sites, keys: RiskSection, study: Study) -> Catalogue:
    assert keys.hazard_curve_file is not None
    curve = read_hazard_curve(keys.hazard_curve_file, sites.network, keys.investigation_years)
    susceptibility = read_susceptibility(keys, sites)
    needs_pga = susceptibility is not None or bool(study.fragility)
    _note_curve(keys, study, needs_pga, susceptibility is not None)

    def read(pgv_m_s: float) -> Event:
        pgv = np.full(len(sites), pgv_m_s)
        shaking = Shaking(pgv, pgv / CM / keys.pgv_cm_s_per_g if needs_pga else None)
        magnitude = keys.magnitude or (USUAL_MAGNITUDE if susceptibility else None)
        title = uniform_title(float(f"{pgv_m_s / CM:.3g}"))
        event = with_liquefaction(Event(Hazard(sites, shaking), title, magnitude), susceptibility)
        return with_assumed_ground(event, keys, is_modelled=False)

    def scenario() -> Event:
        pgv_m_s, rate = curve.at_rate(_SCENARIO_RATE)
        notes.assume(
            "risk-scenario",
            "Figures that aren't annual are for the PGV that the hazard curve says is exceeded "
            f"once in {figure(1 / rate, 3)} years. For another, give an [[earthquake]].",
        )
        return standing_for_risk(read(pgv_m_s), rate, exceeded=True)

    levels = [*zip(*(each.tolist() for each in curve.levels()), strict=True)]
    alternatives = [
        Alternative(f"PGV {figure(pgv / CM, 3)} cm/s", rate, pgv, partial(read, pgv))
        for pgv, rate in levels
    ]
    table = _table(
        [(e.name, _band(e.pgv_m_s), None, e.annual_rate, e.pgv_m_s) for e in alternatives]
    )
    return Catalogue(alternatives, table, scenario, (HAZARD_CURVE,), read(1.0).assumed_ground)


def _band(pgv_m_s: float) -> str:
    for low, high in pairwise(_BANDS_CM_S):
        if pgv_m_s / CM < high:
            return f"PGV {low} to {high} cm/s"
    return f"PGV above {_BANDS_CM_S[-1]} cm/s"


def _note_curve(keys: RiskSection, study: Study, needs_pga: bool, can_liquefy: bool) -> None:
    notes.warn(
        "one-curve-uniform-shaking",
        "One hazard curve shakes the whole network alike. That keeps the annual repairs right for "
        "a compact network on the curve's own ground. But real shaking is uneven, so rare losses "
        "and the annual lost service are overstated, and more so for a wide network. Most "
        "published curves are for rock, and soft soil can double the shaking.",
    )
    if study.risk.site or study.risk.vs30_m_s is not None:
        notes.warn(
            "ground-unused-by-curve",
            "risk.vs30_m_s and risk.site don't change a hazard curve. Give a curve that was "
            "computed for the network's own Vs30.",
        )
    if keys.scenario:
        fix = "Remove it. For another scenario, give an [[earthquake]] without a rate."
        raise InputError("A hazard curve has no earthquakes for risk.scenario to name.", fix)
    if needs_pga:
        magnitude = keys.magnitude or USUAL_MAGNITUDE
        liquefies = f" Liquefaction is for magnitude {magnitude:g} (risk.magnitude)."
        notes.warn(
            "pga-from-pgv",
            "A curve of PGV gives no peak ground acceleration (PGA), so that is taken as 1 g for "
            f"each {keys.pgv_cm_s_per_g:g} cm/s (risk.pgv_cm_s_per_g). Real ratios run from about "
            f"50 to 150.{liquefies if can_liquefy else ''}",
        )
