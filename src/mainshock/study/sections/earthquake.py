"""The keys of `[[earthquake]]` and `[aftershocks]`."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from mainshock.core.arrays import require_range
from mainshock.core.errors import InputError, require_choice
from mainshock.hazard import quantities
from mainshock.hazard.etas import Etas
from mainshock.hazard.ground_motion import MAGNITUDE_LIMITS, MODELS
from mainshock.restoration.arrivals import require_valid_totals
from mainshock.restoration.steps import HORIZON_DAYS
from mainshock.study.values import (
    LIST,
    TABLE,
    Amount,
    File,
    Ids,
    LayerValue,
    Number,
    NumberOrLayer,
    Points,
    Section,
    Size,
    Whole,
    Word,
    form_of,
)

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
LAYER_KEYS = (
    *("pgv_file", "pga_file", "pgv_sigma", "vs30_m_s", "liquefaction", "landslide"),
    *("pgd_file", "fault", "offset_m"),
)
FAULT_KEYS = ("fault", "fault_names", "dip_deg", "offset_m", "total_slip_m", "afterslip_exponent")
_RANGES = {
    "pgv_sigma": quantities.LOG_SIGMA,
    "vs30_m_s": quantities.VS30,
    "liquefaction": quantities.LIQUEFACTION,
    "landslide": quantities.LANDSLIDE,
    "offset_m": quantities.OFFSET,
}
_NEEDS = {
    "repairs": ["breaks"],
    "breaks": ["repairs"],
    "large_repairs": ["repairs"],
    "shakemap_uncertainty": ["shakemap"],
    "magnitude": ["epicenter", "fault", "distance_km"],
    **{key: ["magnitude"] for key in SOURCES[3][1:]},
    "fault_names": ["fault"],
    "dip_deg": ["fault"],
    "total_slip_m": ["fault", "offset_m"],
    "afterslip_exponent": ["total_slip_m"],
}
_CLASHES = (
    ("epicenter", "distance_km"),
    ("fault", "distance_km"),
    ("pgd_m", "pgd_file"),
    ("pga_g", "pga_file"),
    ("pgv_sigma", "shakemap_uncertainty"),
)


def _known_model(name: str) -> str:
    require_choice("The model", name, MODELS)
    return name


Magnitude = Annotated[Number, Field(ge=MAGNITUDE_LIMITS[0], le=MAGNITUDE_LIMITS[1])]
Slip = Annotated[Number, Field(ge=0, le=quantities.MAX_DISPLACEMENT_M)]
Model = Annotated[str, Word, AfterValidator(_known_model)]
Site = Annotated[Literal["rock", "soil"], Word]
Fault = Annotated[
    Annotated[Points, Field(min_length=2), Tag(LIST)] | LayerValue,
    Discriminator(lambda value: LIST if form_of(value) == LIST else TABLE),
]


class EarthquakeSection(Section):
    name: str | None = None
    day: Annotated[Number, Field(ge=0, lt=HORIZON_DAYS)] = 0
    shakemap: File | None = None
    shakemap_uncertainty: File | None = None
    pgv_cm_s: Annotated[Number, Field(ge=0, le=quantities.MAX_PGV_CM_S)] | None = None
    pgv_file: LayerValue | None = None
    pgv_sigma: NumberOrLayer | None = None
    pga_g: Annotated[Number, Field(ge=0, le=quantities.MAX_PGA_G)] | None = None
    pga_file: LayerValue | None = None
    magnitude: Magnitude | None = None
    epicenter: tuple[Number, Number] | None = None
    distance_km: Annotated[Number, Field(ge=0, le=20_000)] | None = None
    epicenter_in: Annotated[Literal["auto", "drawing"], Word] | None = None
    depth_km: Annotated[Number, Field(ge=0, le=700)] | None = None
    model: Model | None = None
    site: Site | None = None
    vs30_m_s: NumberOrLayer | None = None
    mechanism: (
        Annotated[Literal["unspecified", "strike-slip", "reverse", "normal"], Word] | None
    ) = None
    liquefaction: NumberOrLayer | None = None
    landslide: NumberOrLayer | None = None
    pgd_m: Slip | None = None
    pgd_file: LayerValue | None = None
    fault: Fault | None = None
    fault_names: Ids | None = None
    dip_deg: Annotated[Number, Field(ge=1, le=90)] | None = None
    offset_m: NumberOrLayer | None = None
    total_slip_m: Slip | None = None
    afterslip_exponent: Annotated[Number, Field(ge=0.001, le=1)] | None = None
    damage_file: File | None = None
    repairs: Amount | None = None
    breaks: Amount | None = None
    large_repairs: Amount | None = None

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        given = {key for key, value in self if value is not None}
        firsts = [next(k for k in keys if k in given) for keys in SOURCES if given & {*keys}]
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
            for key in sorted(given - {"name", "day", *keys})
        ]
        for first, second in (*_CLASHES, *others):
            if {first, second} <= given:
                raise InputError(f"{first} and {second} don't go together.", "Give one of them.")
        for key, quantity in _RANGES.items():
            if isinstance(value := getattr(self, key), float):
                if quantity.limits[1] == 1 and 1 < value <= 100:
                    raise InputError(
                        f"{key} is {value:g}, a percentage.", f"Write {value / 100:g}."
                    )
                require_range(key, value, *quantity.limits)
        if isinstance(self.offset_m, float) and self.fault is None:
            raise InputError("offset_m needs fault too.", "Add it, or give a column by pipe.")
        require_valid_totals(self.repairs or 0, self.breaks or 0)
        require_range("large_repairs", self.large_repairs or 0, 0, self.repairs or 0)
        return self


class AftershocksSection(Section):
    sequences: Annotated[Whole, Field(ge=1, le=100)] = 1
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] | None = None
    days: Annotated[Number, Field(gt=0, le=HORIZON_DAYS)] = Etas.days
    k: Amount = Etas.k
    alpha: Annotated[Number, Field(ge=0, le=3)] = Etas.alpha
    p: Annotated[Number, Field(ge=0.1, le=3)] = Etas.p
    c_days: Annotated[Size, Field(ge=1e-9)] = Etas.c_days
    b: Annotated[Number, Field(ge=0.1, le=3)] = Etas.b
    q: Annotated[Number, Field(ge=0.1, le=5)] = Etas.q
    d_km: Annotated[Size, Field(ge=1e-6)] = Etas.d_km
    min_magnitude: Magnitude = Etas.min_magnitude
    max_magnitude: Magnitude | None = None
    damaging_magnitude: Magnitude = Etas.damaging_magnitude
    model: Model | None = None
    site: Site | None = None
    vs30_m_s: NumberOrLayer | None = None

    def etas(self) -> Etas:
        return Etas(**{key: value for key, value in self if hasattr(Etas, key)})
