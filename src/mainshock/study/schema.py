"""The keys of a study file, with their limits and defaults."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    PrivateAttr,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from mainshock.core.errors import InputError, require_choice
from mainshock.core.notes import Notes
from mainshock.core.units import HOURS_PER_DAY
from mainshock.core.wording import some
from mainshock.damage import vulnerability
from mainshock.damage.crossings import FAULT_MODELS, REPAIR_DAYS
from mainshock.damage.models import MODELS
from mainshock.damage.sampling import MAX_SAMPLES
from mainshock.hazard.fields import CORRELATION_RANGE_KM
from mainshock.network.attributes import MAX_K_FACTOR
from mainshock.network.materials import joint_named, material_named, material_with_joint
from mainshock.network.snapping import DEFAULT_SNAP_M
from mainshock.reliability.cut_sets import DEFAULT_LISTED, DEFAULT_ORDER, MAX_ORDER
from mainshock.reliability.paths import DEFAULT_MAX_PATHS, MAX_PATHS
from mainshock.resilience.betweenness import BATCHES
from mainshock.restoration.lifelines import USUAL_RELIANCE, Lifeline
from mainshock.restoration.progress import MAX_CREWS, REPAIR_HOURS, WORK_HOURS_PER_DAY, crew_roster
from mainshock.study.earthquake_keys import LAYER_KEYS, Aftershocks, Earthquake
from mainshock.study.hydraulic_keys import Fragility, Hydraulics
from mainshock.study.ranges import varied_values
from mainshock.study.values import (
    LIST,
    NUMBER,
    TABLE,
    TEXT,
    Amount,
    Crs,
    File,
    Ids,
    Number,
    Points,
    Section,
    Share,
    ShareOrShares,
    Size,
    Unit,
    Whole,
    Word,
    as_list,
    beside_study,
    form_of,
)

MAX_NAMED_NODES = 100
MAX_EARTHQUAKES = 2000
# Where text is a path.
FILE_KEYS = {
    *(f"network.{key}" for key in ("file", "attributes", "sources")),
    *(f"earthquake.{key}" for key in ("shakemap", "shakemap_uncertainty", "damage_file")),
    *(f"earthquake.{key}{inner}" for key in LAYER_KEYS for inner in ("", ".file")),
    *("aftershocks.vs30_m_s", "aftershocks.vs30_m_s.file"),
}


def _one_of(choices: Any) -> AfterValidator:
    def check(name: str) -> str:
        require_choice("It", name, choices)
        return name

    return AfterValidator(check)


def _sound_material(text: str) -> str:
    material = material_with_joint(text)
    return ", ".join(filter(None, (material.name, material.joint)))


def _form_of_sources(value: Any) -> str:
    if form_of(value) != LIST:
        return TEXT
    return TABLE if any(form_of(each) == LIST for each in value) else LIST


def _placed(key: str, value: Any, info: ValidationInfo) -> Any:
    is_path = key in FILE_KEYS and form_of(value) == TEXT
    return str(beside_study(Path(value), info)) if is_path else value


StepList = Points
Crews = Annotated[
    Annotated[Number, Field(ge=0, le=MAX_CREWS), Tag(NUMBER)] | Annotated[StepList, Tag(LIST)],
    Discriminator(lambda value: LIST if form_of(value) == LIST else NUMBER),
]
Sources = Annotated[
    Annotated[File, Tag(TEXT)] | Annotated[Ids, Tag(LIST)] | Annotated[Points, Tag(TABLE)],
    Discriminator(_form_of_sources),
]


class NetworkSection(Section):
    file: File
    layer: str | None = None
    crs: Crs | None = None
    attributes: File | None = None
    default_material: Annotated[str, AfterValidator(material_named)] | None = None
    columns: dict[str, str] = {}
    materials: dict[str, Annotated[str, AfterValidator(_sound_material)]] = {}
    joints: dict[str, Annotated[str, AfterValidator(joint_named)]] = {}
    only: dict[str, Ids] = {}
    length_unit: Annotated[Literal["m", "ft", "km", "mi"], Unit] | None = None
    diameter_unit: Annotated[Literal["mm", "in", "m", "cm", "ft"], Unit] | None = None
    sources: Sources | None = None
    snap_m: Annotated[Number, Field(ge=0, le=100)] = DEFAULT_SNAP_M
    encoding: str | None = None
    decimal_mark: Literal[".", ","] | None = None
    day_first: bool | None = None


class Factors(Section):
    k1: Annotated[Number, Field(ge=0, le=MAX_K_FACTOR)] | None = None
    k2: Annotated[Number, Field(ge=0, le=MAX_K_FACTOR)] | None = None


class Damage(Section):
    model: Annotated[str, Word, _one_of(MODELS)] = "ala-2001"
    rate: Annotated[Literal["mean", "median"], Word] = "mean"
    scatter: bool = True
    break_share: Share = vulnerability.BREAK_SHARE
    break_share_by_material: dict[str, Share] = {}
    ground_break_share: Share = vulnerability.GROUND_BREAK_SHARE
    ageing_factor: Annotated[Number, Field(ge=0, le=vulnerability.MAX_AGEING_FACTOR)] = 1.0
    k_factors: dict[str, Factors] = {}
    combination: Annotated[str, Word, _one_of(vulnerability.COMBINATIONS)] = "porter-2016"
    fault_model: Annotated[str, Word, _one_of(FAULT_MODELS)] = "porter-2016"
    crossing_repair_days: Amount = REPAIR_DAYS
    correlation_range_km: Annotated[Number, Field(ge=0.01, le=1e6)] = CORRELATION_RANGE_KM


class Simulation(Section):
    samples: Annotated[Whole, Field(ge=1, le=MAX_SAMPLES)] = 1000
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 0


class Reliability(Section):
    cut_by: Annotated[Literal["break", "repair"], Word] = "break"
    method: Annotated[Literal["auto", "exact", "monte-carlo", "cut-sets", "paths"], Word] = "auto"
    day: Amount | None = None
    direction: Annotated[Literal["any", "devices", "drawn", "flow"], Word] = "any"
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
            key: [_placed(key, each, info) for each in values]
            for key, values in varied_values(given).items()
        }


class RestorationSection(Section):
    method: Annotated[Literal["empirical"], Word] = "empirical"
    services: Size | None = None
    length_km: Size | None = None
    crews: Crews | None = None
    work_hours_per_day: Annotated[Number, Field(gt=0, le=HOURS_PER_DAY)] = WORK_HOURS_PER_DAY
    aftershock_rule: Annotated[Literal["continuous", "restart"], Word] = "continuous"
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
    earthquake: Annotated[list[Earthquake], BeforeValidator(as_list)] = []
    aftershocks: Aftershocks | None = None
    damage: Damage = Damage()
    fragility: dict[str, Fragility] = {}
    simulation: Simulation = Simulation()
    reliability: Reliability = Reliability()
    hydraulics: Hydraulics = Hydraulics()
    metrics: MetricsSection = MetricsSection()
    restoration: RestorationSection = RestorationSection()
    lifelines: dict[str, LifelineSection] = {}
    sweep: SweepSection = SweepSection()
    provenance: dict[str, Any] = {}
    """Written into a results folder's copy, and ignored when that copy is run."""

    _said: Notes = PrivateAttr(default_factory=Notes)

    @property
    def said(self) -> Notes:
        """What reading the file gave cause to say."""
        return self._said

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if len(self.earthquake) > MAX_EARTHQUAKES:
            cause = f"The study has over {MAX_EARTHQUAKES:,} earthquakes."
            raise InputError(cause, "Leave out the smallest.")
        has_totals = any(earthquake.repairs is not None for earthquake in self.earthquake)
        if has_totals and (self.aftershocks or any(e.repairs is None for e in self.earthquake)):
            raise InputError(
                "Totals of repairs don't mix with earthquakes given by their shaking.",
                "Give every earthquake in the same way.",
            )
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

    def damage_settings(self) -> vulnerability.Settings:
        return vulnerability.Settings(
            **self.damage.model_dump(exclude={"scatter", "correlation_range_km"}),
            fragility={name: keys.model_dump() for name, keys in self.fragility.items()},
        )

    @property
    def files(self) -> dict[Path, str]:
        """Every input file, with its key."""
        return dict(self.input_files())
