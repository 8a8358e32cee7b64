"""The keys of a study file, with their limits and defaults."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from mainshock.core.errors import InputError, require_choice
from mainshock.core.units import HOURS_PER_DAY
from mainshock.core.wording import some
from mainshock.damage.rates import BREAK_SHARE, MAX_AGEING_FACTOR
from mainshock.damage.sampling import MAX_SAMPLES
from mainshock.hazard.ground_motion import DEFAULT_MODEL, MAGNITUDE_LIMITS, MODELS
from mainshock.hazard.pgv import MAX_PGV_CM_S
from mainshock.network.materials import DEFAULT_MATERIAL, material_named
from mainshock.reliability.cut_sets import DEFAULT_LISTED, DEFAULT_ORDER, MAX_ORDER
from mainshock.reliability.paths import DEFAULT_MAX_PATHS, MAX_PATHS
from mainshock.resilience.betweenness import BATCHES
from mainshock.restoration.empirical import require_sound_totals
from mainshock.restoration.lifelines import USUAL_RELIANCE, Lifeline
from mainshock.restoration.progress import MAX_CREWS, REPAIR_HOURS, WORK_HOURS_PER_DAY, crew_roster
from mainshock.study.ranges import varied_values

MAX_NAMED_NODES = 100
FILE_KEYS = ("network.file", "network.attributes", "earthquake.shakemap", "earthquake.pgv_file")
# The keys of each way to give an earthquake; the first names it.
EARTHQUAKE_SOURCES = (
    ("shakemap",),
    ("pgv_cm_s",),
    ("pgv_file",),
    ("magnitude", "epicenter", "distance_km", "epicenter_in", "depth_km", "model", "site"),
    ("repairs", "breaks"),
)


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError("true or false isn't a number.", "Give a number.")
    return value


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, dict) else value


def _as_ids(value: Any) -> Any:
    """Ids that are whole numbers need no quotes, and one id needs no brackets."""
    ids = value if isinstance(value, list | tuple) else [value]
    return [str(each) if type(each) is int else each for each in ids]


def _text_keys(value: Any) -> Any:
    return {str(key): each for key, each in value.items()} if isinstance(value, dict) else value


def _epsg(value: Any) -> Any:
    return f"EPSG:{value}" if type(value) is int else value


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    text = str(path)
    if any(character < " " for character in text):
        raise InputError(
            f"The path {text!r} has a backslash that TOML read as a code.",
            "Write the path with forward slashes, or in single quotes.",
        )
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    if os.sep == "/":
        text = text.replace("\\", "/")  # a study written on Windows
    return Path(os.path.abspath(folder / os.path.expanduser(text)))  # noqa: PTH100, PTH111


def _known_model(name: str) -> str:
    require_choice("The model", name, MODELS)
    return name


Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Share = Annotated[Number, Field(ge=0, le=1)]
Amount = Annotated[Number, Field(ge=0, le=1e9)]
Size = Annotated[Number, Field(gt=0, le=1e9)]
File = Annotated[Path, AfterValidator(_beside_study)]
Material = Annotated[str, AfterValidator(material_named)]
StepList = list[tuple[Number, Number]]
# Pydantic puts these in an error's location, where they aren't keys.
FORMS = ("<number>", "<steps>", "<table>")
Crews = Annotated[
    Annotated[Number, Field(ge=0, le=MAX_CREWS), Tag(FORMS[0])]
    | Annotated[StepList, Tag(FORMS[1])],
    Discriminator(lambda value: FORMS[isinstance(value, list | tuple)]),
]
ShareOrShares = Annotated[
    Annotated[Share, Tag(FORMS[0])] | Annotated[dict[str, Share], Tag(FORMS[2])],
    Discriminator(lambda value: FORMS[2 * isinstance(value, dict)]),
    BeforeValidator(_text_keys),
]
Ids = Annotated[list[str], BeforeValidator(_as_ids)]
_Word = BeforeValidator(_lower)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class NetworkSection(Section):
    file: File
    crs: Annotated[str, BeforeValidator(_epsg)] | None = None
    attributes: File | None = None
    default_material: Material = DEFAULT_MATERIAL
    columns: dict[str, str] = {}
    materials: dict[str, Material] = {}
    encoding: str | None = None

    @model_validator(mode="after")
    def _has_table(self) -> Self:
        if (self.columns or self.materials) and self.attributes is None:
            raise InputError(
                "columns and materials describe a table of attributes, and none is given.",
                "Set network.attributes.",
            )
        return self


class Earthquake(Section):
    day: Amount = 0
    shakemap: File | None = None
    pgv_cm_s: Annotated[Number, Field(ge=0, le=MAX_PGV_CM_S)] | None = None
    pgv_file: File | None = None
    magnitude: Annotated[Number, Field(ge=MAGNITUDE_LIMITS[0], le=MAGNITUDE_LIMITS[1])] | None = (
        None
    )
    epicenter: tuple[Number, Number] | None = None
    distance_km: Annotated[Number, Field(ge=0, le=20_000)] | None = None
    epicenter_in: Annotated[Literal["auto", "drawing"], _Word] = "auto"
    depth_km: Amount | None = None
    model: Annotated[str, _Word, AfterValidator(_known_model)] = DEFAULT_MODEL
    site: Annotated[Literal["rock", "soil"], _Word] = "rock"
    repairs: Amount | None = None
    breaks: Amount | None = None

    @property
    def source_keys(self) -> tuple[str, ...]:
        return next(keys for keys in EARTHQUAKE_SOURCES if self.model_fields_set & {*keys})

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        given = {key for key in self.model_fields_set if getattr(self, key) is not None}
        used = [[key for key in keys if key in given] for keys in EARTHQUAKE_SOURCES]
        firsts = [keys[0] for keys in used if keys]
        if len(firsts) != 1:
            raise InputError(
                f"{' and '.join(firsts)} don't go together." if firsts else "No shaking is given.",
                "Give one of shakemap, pgv_cm_s, pgv_file, magnitude with epicenter, or repairs "
                "with breaks.",
            )
        if {"epicenter", "distance_km"} <= given:
            raise InputError("epicenter and distance_km don't go together.", "Give one of them.")
        needed = self.source_keys[: 1 if "distance_km" in given else 2]
        if missing := [key for key in needed if key not in given]:
            fix = "Add it, or distance_km." if missing == ["epicenter"] else "Add it."
            raise InputError(f"{firsts[0]} needs {' and '.join(missing)} too.", fix)
        require_sound_totals(self.repairs or 0, self.breaks or 0)
        if self.day != 0:
            raise InputError("Days are counted from the first earthquake.", "Set its day to 0.")
        return self


class Damage(Section):
    model: Annotated[Literal["ala-2001"], _Word] = "ala-2001"
    rate: Annotated[Literal["mean", "median"], _Word] = "mean"
    scatter: bool = True
    break_share: Share = BREAK_SHARE
    ageing_factor: Annotated[Number, Field(ge=0, le=MAX_AGEING_FACTOR)] = 1.0


class Simulation(Section):
    samples: Annotated[Whole, Field(ge=1, le=MAX_SAMPLES)] = 1000
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 0


class Reliability(Section):
    cut_by: Annotated[Literal["break", "repair"], _Word] = "break"
    method: Annotated[Literal["auto", "exact", "monte-carlo", "cut-sets", "paths"], _Word] = "auto"
    direction: Annotated[Literal["any", "devices", "drawn", "flow"], _Word] = "any"
    one_way: Ids = []
    two_way: Ids = []
    node_failure_probability: ShareOrShares = 0.0
    pairs: bool = False
    nodes: Annotated[Ids, Field(max_length=MAX_NAMED_NODES)] = []
    max_paths: Annotated[Whole, Field(ge=1, le=MAX_PATHS)] = DEFAULT_MAX_PATHS
    cut_set_order: Annotated[Whole, Field(ge=1, le=MAX_ORDER)] = DEFAULT_ORDER
    cut_sets_listed: Annotated[Whole, Field(ge=1, le=1_000_000)] = DEFAULT_LISTED

    @model_validator(mode="after")
    def _has_one_direction_each(self) -> Self:
        if both := [name for name in self.one_way if name in self.two_way]:
            raise InputError(f"Both one_way and two_way list {some(both)}.", "Keep it in one.")
        return self


class MetricsSection(Section):
    betweenness_origins: Annotated[Whole, Field(ge=BATCHES)] | None = None


class SweepSection(Section):
    vary: dict[str, list[Any]] = {}
    fields: Ids = []

    @field_validator("vary", mode="before")
    @classmethod
    def _spell_out(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict):
            return given
        return {
            key: [str(_beside_study(Path(str(each)), info)) for each in values]
            if key in FILE_KEYS
            else values
            for key, values in varied_values(given).items()
        }


class RestorationSection(Section):
    method: Annotated[Literal["empirical"], _Word] = "empirical"
    services: Size | None = None
    length_km: Size | None = None
    crews: Crews | None = None
    work_hours_per_day: Annotated[Number, Field(gt=0, le=HOURS_PER_DAY)] = WORK_HOURS_PER_DAY
    repair_hours: Annotated[Number, Field(ge=0.01, le=1e6)] = REPAIR_HOURS

    @model_validator(mode="after")
    def _has_sound_crews(self) -> Self:
        if isinstance(self.crews, list):
            crew_roster(self.crews)
        return self


class LifelineSection(Section):
    reliance: Share | None = None
    availability: StepList | None = None
    recovery_per_day: Amount | None = None

    def lifeline(self, name: str) -> Lifeline:
        reliance = USUAL_RELIANCE.get(name) if self.reliance is None else self.reliance
        if reliance is None:
            raise InputError(
                f"lifelines.{name} has no reliance.",
                f"Give one from 0 to 1. Only {', '.join(USUAL_RELIANCE)} have a default.",
            )
        return Lifeline(
            reliance=reliance,
            availability=self.availability,
            recovery_per_day=self.recovery_per_day,
        )

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        Lifeline(reliance=0, availability=self.availability, recovery_per_day=self.recovery_per_day)
        return self


class Study(Section):
    title: str | None = None
    network: NetworkSection | None = None
    earthquake: Annotated[list[Earthquake], BeforeValidator(_as_list)] = []
    damage: Damage = Damage()
    simulation: Simulation = Simulation()
    reliability: Reliability = Reliability()
    metrics: MetricsSection = MetricsSection()
    restoration: RestorationSection = RestorationSection()
    lifelines: dict[str, LifelineSection] = {}
    sweep: SweepSection = SweepSection()
    provenance: dict[str, Any] = {}
    """Written into a results folder's copy, and ignored when that copy is run."""

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if len(self.earthquake) > 1:
            raise InputError(
                f"The study has {len(self.earthquake)} earthquakes, and Mainshock analyses one.",
                "Keep one [[earthquake]].",
            )
        has_totals = any(earthquake.repairs is not None for earthquake in self.earthquake)
        if self.network is None and not has_totals:
            raise InputError("The study names no network.", 'Add [network] with file = "town.inp".')
        if self.network is None and self.restoration.length_km is None:
            raise InputError(
                "Without a network, the length of its pipes is needed.",
                "Set restoration.length_km.",
            )
        if self.network is not None and self.restoration.length_km is not None:
            raise InputError(
                "restoration.length_km is only for a study without a network.", "Remove it."
            )
        for name, section in self.lifelines.items():
            section.lifeline(name)
        return self

    @property
    def files(self) -> dict[Path, str]:
        """Every input file, with its key."""
        sections = [("network", self.network), *(("earthquake", each) for each in self.earthquake)]
        return {
            value: f"{name}.{key}"
            for name, section in sections
            for key, value in section or ()
            if isinstance(value, Path)
        }
