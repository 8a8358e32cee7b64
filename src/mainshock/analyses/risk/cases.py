"""The cases of the table of sensitivities: what each changes, and what data would settle it."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mainshock.analyses.context import Context
from mainshock.analyses.recovery.basis import basis_of
from mainshock.analyses.risk.simulation import RiskRun
from mainshock.analyses.shared.catalogue import USUAL_MAGNITUDE, catalogue_of
from mainshock.analyses.shared.exposure import Exposure
from mainshock.core.units import CM
from mainshock.core.wording import percent
from mainshock.damage.replacement import replaced
from mainshock.damage.vulnerability import Vulnerability
from mainshock.hazard.earthquake import GroundFailure
from mainshock.hazard.events import NO_LIQUEFACTION, ROCK, Event
from mainshock.hazard.liquefaction import CLASSES, USUAL_GROUNDWATER_M, Susceptibility
from mainshock.restoration.zones import Crews
from mainshock.risk.catalogue import Catalogue
from mainshock.risk.pool import DrawDamage, RiskPool
from mainshock.study.schema import Study
from mainshock.study.sections.risk import RiskSection

GROUND = "Ground"
_SUSCEPTIBLE, _TRUNCATION = "high", 2.0
_BRITTLE = ("cast iron", "asbestos cement")
_MAP_OF_GROUND = "A map of susceptibility to liquefaction, and the depth to groundwater"


class Case(NamedTuple):
    assumption: str
    case: str
    keys: str
    """That give it in a study of its own."""
    data_to_collect: str


def of_repair_cost(price: float) -> Case:
    keys, data = (
        f"economics.cost_per_repair = {price:.12g}",
        "What your emergency repairs have cost",
    )
    return Case("Cost of a repair", "Twice the cost", keys, data)


def of_service_value(case: str, keys: str) -> Case:
    return Case(
        "Value of lost service",
        case,
        keys,
        "What a day without water costs your households and businesses",
    )


def of_ground(context: Context, run: RiskRun) -> Iterator[tuple[Case, Catalogue]]:
    study, catalogue, on_soil = context.study, run.pool.catalogue, ""
    assert context.network is not None
    # An earthquake's own key would come before that of [risk].
    has_own = any(each.susceptibility or not each.can_liquefy for each in study.earthquake)
    section = "earthquake" if has_own else "risk"
    keys = f'{section}.susceptibility = "{_SUSCEPTIBLE}"'
    if ROCK in catalogue.assumed_ground:
        soil = study.model_copy(update={"risk": study.risk.model_copy(update={"site": "soil"})})
        catalogue, on_soil = catalogue_of(context.network, soil), ", on soft soil"
        keys += ', risk.site = "soil"'
        text, data = "Soft soil, with a Vs30 of 270 m/s", "A map of Vs30, or borehole logs"
        yield Case(GROUND, text, 'risk.site = "soil"', data), catalogue
    by_cause = run.survey.damage.by_cause
    has_failure = by_cause.get("liquefaction") or by_cause.get("ground displacement")
    if has_failure and NO_LIQUEFACTION not in catalogue.assumed_ground:
        case = Case(GROUND, "No liquefaction", f'{section}.susceptibility = "none"', _MAP_OF_GROUND)
        yield case, run.pool.catalogue.changed(_on_firm_ground)
    else:
        text = f"{_SUSCEPTIBLE.capitalize()} susceptibility to liquefaction everywhere{on_soil}"
        case = Case(
            GROUND, text + _assumed_for_liquefaction(study, catalogue), keys, _MAP_OF_GROUND
        )
        yield case, catalogue.changed(partial(_on_susceptible_ground, study.risk))


def _assumed_for_liquefaction(study: Study, catalogue: Catalogue) -> str:
    keys, event = study.risk, catalogue.alternatives[0].read()
    assumed = []
    if catalogue.earthquakes["magnitude"].isna().any():
        assumed.append(f"magnitude {keys.magnitude or USUAL_MAGNITUDE:g}")
    if event.hazard.shaking.pga_g is None:
        assumed.append(f"a PGA of 1 g for each {keys.pgv_cm_s_per_g:g} cm/s")
    return f" (assuming {' and '.join(assumed)})" if assumed else ""


def _on_firm_ground(event: Event) -> Event:
    usual, ground = event.hazard.ground, GroundFailure()
    if usual.landslide is not None:
        ground = GroundFailure(landslide=usual.landslide, pgd_m=usual.pgd_m)
    return replace(event, hazard=replace(event.hazard, ground=ground, susceptibility=None))


def _on_susceptible_ground(keys: RiskSection, event: Event) -> Event:
    hazard, shaking, sites = event.hazard, event.hazard.shaking, len(event.hazard.sites)
    if shaking.pga_g is None:
        pga_g = shaking.pgv_m_s / CM / keys.pgv_cm_s_per_g
        hazard = replace(hazard, shaking=replace(shaking, pga_g=pga_g))
    codes = np.full(sites, CLASSES.index(_SUSCEPTIBLE))
    ground = Susceptibility(codes, np.full(sites, USUAL_GROUNDWATER_M))
    magnitude = event.magnitude or keys.magnitude or USUAL_MAGNITUDE
    return replace(event, hazard=hazard.on_ground(ground, magnitude))


def _exposure(context: Context) -> Exposure:
    assert context.exposure is not None
    return context.exposure


def of_materials(context: Context) -> Iterator[tuple[Case, DrawDamage]]:
    exposure = _exposure(context)
    usual, pipes = exposure.vulnerability, exposure.network.pipes
    is_unknown = (pipes["material_assumed"] & pipes["k1"].isna()).to_numpy()
    if not (length_m := pipes["length_m"][is_unknown].sum()):
        return
    other = "ductile iron" if pipes["material"][is_unknown].iloc[0] in _BRITTLE else _BRITTLE[0]
    changed = Vulnerability(
        replaced(usual.network, is_unknown, other), usual.settings, usual.as_read
    )
    case = Case(
        "Unknown materials",
        f"The {percent(length_m / pipes['length_m'].sum())} of unknown length is {other}",
        f'network.default_material = "{other}"',
        "The material and joint of each pipe",
    )
    yield case, partial(exposure.draw_for, changed, context.study)


def of_crews(context: Context) -> Iterator[tuple[Case, Study]]:
    study, keys = context.study, context.study.restoration
    recovery = study.recovery.model_copy(update={"basis": basis_of(context)})
    has_own = any(zone.crews is not None for zone in keys.zones.values())
    shared = None if has_own else context.resources.crews
    for text, factor in (("Half the crews", 0.5), ("Twice the crews", 2)):
        zones = {
            name: zone.model_copy(update={"crews": _scaled(zone.crews, factor)})
            for name, zone in keys.zones.items()
        }
        restoration = keys.model_copy(update={"crews": _scaled(shared, factor), "zones": zones})
        data = "How many crews you and your neighbours can send"
        changed = {f"zones.{name}.crews": zone.crews for name, zone in zones.items() if has_own}
        changed = changed or {"crews": restoration.crews}
        given = ", ".join(
            f"restoration.{key} = {json.dumps(each)}" for key, each in changed.items()
        )
        yield (
            Case("Crews", text, given, data),
            study.model_copy(update={"restoration": restoration, "recovery": recovery}),
        )


def _scaled(crews: Crews | None, factor: float) -> Crews | None:
    if isinstance(crews, list):
        return [(day, factor * size) for day, size in crews]
    return None if crews is None else factor * crews


def of_power(pool: RiskPool) -> Iterator[tuple[Case, float]]:
    """With the PGV from which the power fails."""
    if len(pool.power.seconds) and (pgv_m_s := pool.power_from_pgv_m_s / 2):
        text = f"The power fails from a PGV of {pgv_m_s / CM:g} cm/s"
        keys = f"risk.power_outage_from_pgv_cm_s = {pgv_m_s / CM:g}"
        data = "The shaking at which your electric utility expects outages"
        yield Case("Power outages", text, keys, data), pgv_m_s


def of_the_tail(context: Context) -> Iterator[tuple[Case, DrawDamage]]:
    exposure, keys = _exposure(context), context.study.damage
    if not keys.scatter:
        return
    limit = None if keys.scatter_truncation_sigma else _TRUNCATION
    usual = exposure.vulnerability
    settings = usual.settings.model_copy(update={"scatter_truncation_sigma": limit})
    changed = Vulnerability(usual.network, settings, usual.as_read)
    case = Case(
        "Tail of the scatter",
        f"Repair rates stay within {limit:g} standard deviations" if limit else "It has no limit",
        f"damage.scatter_truncation_sigma{f' = {limit:g}' if limit else ''}",
        "None that a utility can collect: it is a limit of the published repair rates",
    )
    alone = replace(exposure, vulnerability=changed, before_replacement=None)
    yield case, partial(alone.draw, context.study)
