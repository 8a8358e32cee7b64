"""The summary and tables of the damage."""

from typing import Annotated, NotRequired, TypedDict

from mainshock.results.summary import Spread
from mainshock.results.tables import TableSpec, number, share, text, whole


class DamageSummary(TypedDict):
    expected_repairs: Annotated[float, "in closed form at the median shaking, over all earthquakes"]
    expected_leaks: float
    expected_breaks: float
    by_cause: NotRequired[Annotated[dict[str, float], "the expected repairs"]]
    sampled: NotRequired[Annotated[dict[str, Spread], "of `repairs`, `leaks` and `breaks`"]]
    is_observed: NotRequired[bool]
    shown_sample: NotRequired[Annotated[int, "the one on the map"]]
    facilities: NotRequired[Annotated[dict[str, float], "the number of each kind expected to fail"]]
    counted_to_day: NotRequired[Annotated[float, "for connectivity, pressures and the work list"]]


_WORST = "the mean along the pipe, in its worst earthquake"
_PIPES = [
    number("pgv_cm_s", f"peak ground velocity: {_WORST}", "cm/s"),
    number("pga_g", "peak ground acceleration, likewise", "g"),
    share("liquefaction_probability landslide_probability", "likewise"),
    number("pgd_m", "permanent ground displacement, likewise", "m"),
    whole("fault_crossings"),
    number("k1 k2", "the factors of the pipe's repair rates"),
    number("repairs_per_km", unit="per km"),
    number("expected_repairs expected_leaks expected_breaks", "at `damage.rate`"),
    share("failure_probability break_probability", "of a repair, or a break, without scatter"),
    number("*_repairs", "by cause, such as `shaking_repairs`, where there are several"),
    whole("sampled_leaks sampled_breaks", "in the sample with nearest to the expected repairs"),
]
_AMOUNTS = number("repairs leaks breaks", "expected")
_BY_SIZE = [_AMOUNTS, number("large_repairs", "on pipes of 20 inches or more")]
_BY_LENGTH = [number("length_km", unit="km"), _AMOUNTS, number("repairs_per_km", unit="per km")]
_EVENTS = [
    whole("event"),
    text("title"),
    number("day magnitude"),
    share("weight", "below 1 in one of several sampled sequences"),
]
_MATERIAL, _DIAMETER = text("material_given material"), number("diameter_mm", unit="mm")
_CELLS = [
    whole("event"),
    number("x y", "the cell's middle, in the network's coordinates"),
    number("cell_m", unit="m"),
    number("repairs"),
    number("repairs_per_km2 breaks_per_km2", unit="per km²"),
]
_FACILITIES = [
    text("id kind"),
    number("median_pga_g pga_g", "of the curve that puts it out of service, and at its place", "g"),
    number("beta"),
    share("failure_probability", "of an outage; from the samples where the shaking varies"),
    text("class", "of Hazus"),
    share(
        "slight_probability moderate_probability extensive_probability complete_probability",
        "that this is its worst damage state",
    ),
]
TABLES = [
    TableSpec("pipes", _PIPES),
    TableSpec("samples", [whole("sample repairs leaks breaks")], "each sample"),
    TableSpec("repairs_by_event", _EVENTS + _BY_SIZE, "each earthquake, with its afterslip"),
    TableSpec("repairs_by_day", [number("day"), *_BY_SIZE], "each day with damage"),
    TableSpec("repairs_by_cause", [text("cause"), *_BY_SIZE], "each cause of damage"),
    TableSpec("repairs_by_material", [_MATERIAL, *_BY_LENGTH], "each material"),
    TableSpec("repairs_by_diameter", [_DIAMETER, *_BY_LENGTH], "each diameter"),
    TableSpec("repair_density_by_event", _CELLS, "each cell of a [heat map](damage.md#heat-maps)"),
    TableSpec("facilities", _FACILITIES, "each tank, pump, valve or source that can fail"),
]
