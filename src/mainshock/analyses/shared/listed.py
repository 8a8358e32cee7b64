"""The earthquakes that a study lists: their order, and the ground that they share."""

import math
from typing import TypeVar

from mainshock.core import notes
from mainshock.hazard.ground_motion import DEFAULT_MODEL, MODELS
from mainshock.study.schema import Study
from mainshock.study.sections.earthquake import AftershocksSection, EarthquakeSection
from mainshock.study.sections.risk import RiskSection

_Keys = TypeVar("_Keys", EarthquakeSection, AftershocksSection, RiskSection)


def in_order(study: Study) -> list[EarthquakeSection]:
    """By day, counted from the first. The ground is as the first scenario has it, unless given."""
    first_day = min((each.day for each in study.earthquake), default=0)
    if first_day:
        notes.warn(
            "first-earthquake-day",
            f"The first earthquake is on day {first_day:g}. All days here, and those of crews and "
            "lifelines, are counted from it.",
        )
    listed = [on_known_ground(each, study) for each in study.earthquake]
    return [
        each.model_copy(update={"day": each.day - first_day})
        for each in sorted(listed, key=_place_in_sequence)
    ]


def _place_in_sequence(keys: EarthquakeSection) -> tuple[float, float, str, str]:
    """Within a day the largest is first, and the order of the study's rows decides nothing."""
    sizes = (keys.magnitude if keys.is_modelled else None, keys.pgv_cm_s, keys.repairs, math.inf)
    size = next(each for each in sizes if each is not None)
    return keys.day, -size, repr(keys.model_dump(exclude={"name"})), keys.name or ""


def on_known_ground(keys: _Keys, study: Study) -> _Keys:
    """With what it doesn't say of the ground taken from the first earthquakes, or from `[risk]`."""
    update: dict[str, object] = {}
    if not isinstance(keys, EarthquakeSection) or keys.is_modelled:
        update |= _known_site(keys, study)
    if isinstance(keys, RiskSection) or (isinstance(keys, EarthquakeSection) and keys.can_liquefy):
        others: list[EarthquakeSection | RiskSection] = [keys, *_with_susceptibility(study)]
        for key in ("susceptibility", "groundwater_m"):
            given = (getattr(each, key) for each in others)
            update[key] = next((each for each in given if each is not None), None)
    return keys.model_copy(update=update)


def _with_susceptibility(study: Study) -> list[EarthquakeSection | RiskSection]:
    """One earthquake's "none" may only mean that it has no PGA, so it isn't passed on."""
    listed = [each for each in study.earthquake if each.susceptibility != "none"]
    return _by_precedence(sorted(listed, key=_place_in_sequence), study)


def _by_precedence(
    listed: list[EarthquakeSection], study: Study
) -> list[EarthquakeSection | RiskSection]:
    """A sequence has the ground of its first earthquake; alternatives have that of `[risk]`."""
    return [study.risk, *listed] if study.has_rated_earthquakes else [*listed, study.risk]


def _known_site(
    keys: EarthquakeSection | AftershocksSection | RiskSection, study: Study
) -> dict[str, object]:
    scenarios = sorted((e for e in study.earthquake if e.is_modelled), key=_place_in_sequence)
    others = _by_precedence([each for each in scenarios if each.day == scenarios[0].day], study)
    # A model suits one kind of earthquake, and an alternative may be of another kind.
    is_alternative = isinstance(keys, RiskSection) or study.has_rated_earthquakes
    models = [each.model for each in ([study.risk] if is_alternative else others) if each.model]
    model = keys.model or next(iter(models), None)
    update: dict[str, object] = {"model": model}
    ground = next((each for each in others if each.site or each.vs30_m_s is not None), None)
    if ground is not None and keys.site is None and keys.vs30_m_s is None:
        uses_vs30 = MODELS[model or DEFAULT_MODEL].uses_vs30
        update |= {"site": ground.site, "vs30_m_s": ground.vs30_m_s if uses_vs30 else None}
    return update
