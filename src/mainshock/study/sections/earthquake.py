"""The keys of `[[earthquake]]` and `[aftershocks]`."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from mainshock.core.arrays import require_range
from mainshock.core.errors import InputError
from mainshock.core.keys import Fix, OneOf, Section
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.values import (
    LIST,
    TABLE,
    Amount,
    File,
    Ids,
    Number,
    Points,
    Seed,
    Whole,
    Word,
    form_of,
)
from mainshock.hazard import quantities
from mainshock.hazard.etas import Etas, Magnitude
from mainshock.hazard.ground_motion import MODELS
from mainshock.hazard.readings import LayerValue, NumberOrLayer
from mainshock.hazard.susceptibility_maps import ClassOrLayer
from mainshock.restoration.arrivals import require_valid_totals

# The keys of each way to give the shaking; the first names it.
SOURCES = (
    ("shakemap", "shakemap_uncertainty"),
    ("pgv_cm_s",),
    ("pgv_file",),
    (
        *("magnitude", "epicenter", "distance_km", "epicenter_in", "depth_km", "model", "site"),
        *("vs30_m_s", "mechanism", "dip_deg"),
    ),
    ("damage_file",),
    ("repairs", "breaks", "large_repairs"),
)
MODEL_KEYS = SOURCES[3]
# They say when it happens and how large it is, whatever gives its shaking or its damage.
_WITH_ANY_SOURCE = {"name", "day", "magnitude"}
FAULT_KEYS = ("fault", "fault_names", "dip_deg", "offset_m", "total_slip_m", "afterslip_exponent")
_RANGES = {
    "pgv_sigma": quantities.LOG_SIGMA,
    "vs30_m_s": quantities.VS30,
    "groundwater_m": quantities.GROUNDWATER,
    "liquefaction": quantities.LIQUEFACTION,
    "landslide": quantities.LANDSLIDE,
    "offset_m": quantities.OFFSET,
}
_NEEDS = {
    "repairs": ["breaks"],
    "breaks": ["repairs"],
    "large_repairs": ["repairs"],
    "shakemap_uncertainty": ["shakemap"],
    "to_geometric_mean": ["shakemap", "pgv_file"],
    **{key: ["magnitude"] for key in MODEL_KEYS[1:]},
    "fault_names": ["fault"],
    "dip_deg": ["fault"],
    "total_slip_m": ["fault", "offset_m"],
    "afterslip_exponent": ["total_slip_m"],
}
_CLASHES = (
    ("epicenter", "distance_km"),
    ("fault", "distance_km"),
    ("annual_rate", "return_period_years"),
    ("liquefaction", "susceptibility"),
    ("pgd_m", "pgd_file"),
    ("pga_g", "pga_file"),
    ("pgv_sigma", "shakemap_uncertainty"),
)

Slip = Annotated[Number, Field(ge=0, le=quantities.MAX_DISPLACEMENT_M)]
Model = Annotated[str, Word, OneOf(MODELS, "The model")]
Site = Annotated[Literal["rock", "soil"], Word]
Mechanism = Annotated[Literal["unspecified", "strike-slip", "reverse", "normal"], Word]
Epicenter = Annotated[
    tuple[Number, Number], Fix("Give two finite numbers: longitude, then latitude.")
]
Fault = Annotated[
    Annotated[Points, Field(min_length=2), Tag(LIST)] | LayerValue,
    Discriminator(lambda value: LIST if form_of(value) == LIST else TABLE),
    Fix("Give a file, or two or more points as [[x, y], ...]."),
]
_Rate = Annotated[
    Number,
    Field(gt=0, le=1),
    Fix(
        "Give how often it happens in a year, as in 0.004 for once in 250 years; or give "
        "return_period_years. A rate can't be negative, 0 or above 1."
    ),
]


def require_possible_values(keys: Section) -> None:
    """Of those keys that may be a number or a layer."""
    for key, quantity in _RANGES.items():
        if isinstance(value := getattr(keys, key, None), float):
            if quantity.limits[1] == 1 and 1 < value <= 100:
                raise InputError(f"{key} is {value:g}, a percentage.", f"Write {value / 100:g}.")
            require_range(key, value, *quantity.limits)


class EarthquakeSection(Section):
    name: str | None = None
    """For the tables."""
    day: Annotated[Number, Field(ge=0, lt=HORIZON_DAYS)] = 0
    """From the first earthquake."""
    annual_rate: _Rate | None = None
    """How often it happens. Earthquakes [with rates](risk.md#earthquakes-with-rates) are
    alternatives, and not a sequence."""
    return_period_years: Annotated[Number, Field(ge=1, le=1e9)] | None = None
    """In place of `annual_rate`."""
    shakemap: File | None = None
    """A ShakeMap's [`grid.xml`, `raster.zip` or `shape.zip`](hazard.md#shakemap-files)."""
    shakemap_uncertainty: File | None = None
    """Its `uncertainty.xml`."""
    to_geometric_mean: bool | None = None
    """[Converts](hazard.md#shaking) the PGV of a ShakeMap or a `pgv_file` from the larger
    horizontal component. Default: `false`."""
    pgv_cm_s: Annotated[Number, Field(ge=0, le=quantities.MAX_PGV_CM_S)] | None = None
    """Uniform peak ground velocity (PGV)."""
    pgv_file: LayerValue | None = None
    """A [layer](hazard.md#layers) of PGV."""
    pgv_sigma: NumberOrLayer | None = None
    """The sigma of ln PGV: a number or a layer. Default: the model's."""
    pga_g: Annotated[Number, Field(ge=0, le=quantities.MAX_PGA_G)] | None = None
    """Uniform peak ground acceleration (PGA)."""
    pga_file: LayerValue | None = None
    """A layer of PGA."""
    magnitude: Magnitude | None = None
    """With `epicenter`, `fault` or `distance_km`, it gives the shaking. Beside other shaking, it
    is for liquefaction and outages."""
    epicenter: Epicenter | None = None
    """`[longitude, latitude]`, or [the drawing's coordinates](inputs.md#coordinates)."""
    distance_km: Annotated[Number, Field(ge=0, le=20_000)] | None = None
    """One distance for every pipe, which needs no coordinates."""
    epicenter_in: Annotated[Literal["auto", "drawing"], Word] | None = None
    """The coordinates that `epicenter` is in. Default: `"auto"`."""
    depth_km: Annotated[Number, Field(ge=0, le=700)] | None = None
    """Of a point's hypocentre; `boore-2014` doesn't use it, and over 20 km is a warning.
    Default: `8`."""
    model: Model | None = None
    """A [ground-motion model](hazard.md#shaking). Default: `"boore-2014"`."""
    site: Site | None = None
    """Default: `"rock"`."""
    vs30_m_s: NumberOrLayer | None = None
    """A number or a layer. Default: by `site`."""
    mechanism: Mechanism | None = None
    """Default: the fault's, or `"unspecified"`."""
    liquefaction: NumberOrLayer | None = None
    """Its probability: a number or a layer."""
    susceptibility: ClassOrLayer | None = None
    """[To liquefaction](hazard.md#liquefaction), in place of its probability: a class from
    `"none"` to `"very high"`, or a layer of classes."""
    groundwater_m: NumberOrLayer | None = None
    """Its depth, with `susceptibility`: a number or a layer. Default: `1.524`."""
    landslide: NumberOrLayer | None = None
    """Its probability: a number or a layer."""
    pgd_m: Slip | None = None
    """Uniform permanent ground displacement (PGD)."""
    pgd_file: LayerValue | None = None
    """A layer of PGD."""
    fault: Fault | None = None
    """A [trace](hazard.md#faults): a layer, a ShakeMap's `rupture.json`, or `[[x, y], ...]`."""
    fault_names: Ids | None = None
    """Those of the fault's features that rupture."""
    dip_deg: Annotated[Number, Field(ge=1, le=90)] | None = None
    """Default: the layer's, or `90`."""
    offset_m: NumberOrLayer | None = None
    """The slip at once: a number or a layer. Default: by magnitude."""
    total_slip_m: Slip | None = None
    """With afterslip."""
    afterslip_exponent: Annotated[Number, Field(ge=0.001, le=1)] | None = None
    """Porter's C. Default: 0.881 - 0.111 x magnitude."""
    damage_file: File | None = None
    """[Damage that was found](hazard.md#observed-damage), or [tickets](response.md#tickets). With
    shaking too, [the rest is forecast](response.md#what-is-still-to-be-reported)."""
    repairs: Amount | None = None
    """Total leaks and breaks, with `breaks`."""
    breaks: Amount | None = None
    """How many of the repairs are breaks."""
    large_repairs: Amount | None = None
    """How many of the repairs are on pipes of 20 inches or more. Default: `0`."""

    @property
    def rate(self) -> float | None:
        """A year."""
        return 1 / self.return_period_years if self.return_period_years else self.annual_rate

    @property
    def _has_given_shaking(self) -> bool:
        return any(each is not None for each in (self.shakemap, self.pgv_cm_s, self.pgv_file))

    @property
    def is_modelled(self) -> bool:
        """Whether its shaking comes from its magnitude and its place."""
        has_place = any(each is not None for each in (self.epicenter, self.fault, self.distance_km))
        return self.magnitude is not None and has_place and not self._has_given_shaking

    @property
    def has_shaking(self) -> bool:
        return self._has_given_shaking or self.is_modelled

    @property
    def has_forecast(self) -> bool:
        return self.damage_file is not None and self.has_shaking

    @property
    def can_liquefy(self) -> bool:
        """Whether a susceptibility would apply to it, and undo no ground failure of its own."""
        own = self.liquefaction, self.pgd_m, self.pgd_file
        is_stated = self.susceptibility is None and any(each is not None for each in own)
        return self.has_shaking and not is_stated

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        given = {key for key, value in self if value is not None}
        if self.rate and (self.damage_file or self.repairs is not None):
            raise InputError(
                "A rate needs the earthquake's shaking, and not its damage.",
                "Remove the rate, or give the shaking alone.",
            )
        if self.has_forecast:
            given.remove("damage_file")
        shaking = given if self.is_modelled else given - {"magnitude"}
        firsts = [next(k for k in keys if k in shaking) for keys in SOURCES if shaking & {*keys}]
        if self.magnitude and not self.is_modelled and {*firsts} <= {*MODEL_KEYS}:
            raise InputError("magnitude needs epicenter or fault or distance_km too.", "Add it.")
        if len(firsts) != 1:
            raise InputError(
                f"{' and '.join(firsts)} don't go together." if firsts else "No shaking is given.",
                "Give one of shakemap, pgv_cm_s, pgv_file, magnitude with epicenter or fault, "
                "damage_file, or repairs with breaks.",
            )
        for key, options in _NEEDS.items():
            if key in given and given.isdisjoint(options):
                raise InputError(f"{key} needs {' or '.join(options)} too.", "Add it.")
        others = [
            (keys[0], key)
            for keys in SOURCES[-2:]
            for key in sorted(given - {*_WITH_ANY_SOURCE, *keys})
        ]
        for first, second in (*_CLASHES, *others):
            if {first, second} <= given:
                raise InputError(f"{first} and {second} don't go together.", "Give one of them.")
        require_possible_values(self)
        if isinstance(self.offset_m, float) and self.fault is None:
            raise InputError("offset_m needs fault too.", "Add it, or give a column by pipe.")
        require_valid_totals(self.repairs or 0, self.breaks or 0)
        require_range("large_repairs", self.large_repairs or 0, 0, self.repairs or 0)
        return self


class _Sequences(Section):
    sequences: Annotated[Whole, Field(ge=1, le=100)] = 1
    """[Sampled sequences](hazard.md#sampled-aftershocks)."""
    seed: Seed | None = None
    """Default: `simulation.seed`."""


class AftershocksSection(Etas, _Sequences):
    model: Model | None = None
    """Default: the first scenario's."""
    site: Site | None = None
    """Default: the first scenario's."""
    vs30_m_s: NumberOrLayer | None = None
    """Default: the first scenario's."""
