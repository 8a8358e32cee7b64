"""The keys of a study file, with their limits and defaults."""

from dataclasses import replace
from numpy.typing import ArrayLike
from mainshock.restoration.priorities import RepairPriorities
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

from mainshock.condition.survival import MAX_AGEING_FACTOR
from mainshock.core import limits
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.notes import Notes
from mainshock.damage import vulnerability
from mainshock.damage.crossings import FAULT_MODELS, REPAIR_DAYS
from mainshock.damage.models import MODELS
from mainshock.hazard.fields import CORRELATION_RANGE_KM
from mainshock.network.attributes import MAX_K_FACTOR
from mainshock.network.materials import joint_named, material_named
from mainshock.network.snapping import DEFAULT_SNAP_M
from mainshock.restoration.lifelines import upstream_first
from mainshock.study.paths import change_paths, paths_in
from mainshock.study.sections.condition import ConditionSection, CriticalitySection
from mainshock.study.sections.earthquake import AftershocksSection, EarthquakeSection
from mainshock.study.sections.hydraulics import FragilitySection, HydraulicsSection
from mainshock.study.sections.plan import PlanSection
from mainshock.study.sections.reliability import MetricsSection, ReliabilitySection
from mainshock.study.sections.repair_order import RepairOrderSection
from mainshock.study.sections.restoration import (
    HazusSection,
    LifelineSection,
    ReplacementSection,
    RestorationSection,
    checked_material,
)
from mainshock.study.sweep_values import dotted, varied_values
from mainshock.study.values import (
    LIST,
    NUMBER,
    TABLE,
    TEXT,
    Amount,
    Crs,
    File,
    Ids,
    LayerKeys,
    LayerValue,
    Number,
    Points,
    Section,
    Share,
    Unit,
    Whole,
    Word,
    as_list,
    beside_study,
    form_of,
    one_of,
)

AS_IS = "as is"


def _form_of_sources(value: Any) -> str:
    if form_of(value) != LIST:
        return TEXT
    return TABLE if any(form_of(each) == LIST for each in value) else LIST


def _placed(key: str, value: Any, info: ValidationInfo) -> Any:
    return change_paths(key, value, lambda path, _: str(beside_study(path, info)))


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
    materials: dict[str, Annotated[str, AfterValidator(checked_material)]] = {}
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


def _as_column(value: Any) -> Any:
    return {"column": value} if isinstance(value, str) else value


AgeingFactor = Annotated[
    Annotated[Number, Field(ge=0, le=MAX_AGEING_FACTOR), Tag(NUMBER)] | LayerValue,
    Discriminator(lambda value: TABLE if form_of(value) == TABLE else NUMBER),
    BeforeValidator(_as_column),
]


class DamageSection(Section):
    model: Annotated[str, Word, one_of(MODELS)] = "ala-2001"
    rate: Annotated[Literal["mean", "median"], Word] = "mean"
    scatter: bool = True
    break_share: Share = vulnerability.BREAK_SHARE
    break_share_by_material: dict[str, Share] = {}
    ground_break_share: Share = vulnerability.GROUND_BREAK_SHARE
    ageing_factor: AgeingFactor | None = None
    k_factors: dict[str, Factors] = {}
    combination: Annotated[str, Word, one_of(vulnerability.COMBINATIONS)] = "porter-2016"
    fault_model: Annotated[str, Word, one_of(FAULT_MODELS)] = "porter-2016"
    crossing_repair_days: Amount = REPAIR_DAYS
    correlation_range_km: Annotated[Number, Field(ge=0.01, le=1e6)] = CORRELATION_RANGE_KM


class SimulationSection(Section):
    samples: Annotated[Whole, Field(ge=1, le=limits.SAMPLES)] = 1000
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 0
    interval_width: Annotated[Number, Field(gt=0, le=1)] | None = None


class ReportSection(Section):
    units: Annotated[Literal["si", "us"], Word] = "si"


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


class Study(Section):
    title: str | None = None
    network: NetworkSection | None = None
    earthquake: Annotated[list[EarthquakeSection], BeforeValidator(as_list)] = []
    aftershocks: AftershocksSection | None = None
    condition: ConditionSection | None = None
    criticality: CriticalitySection = CriticalitySection()
    damage: DamageSection = DamageSection()
    fragility: dict[str, FragilitySection] = {}
    simulation: SimulationSection = SimulationSection()
    reliability: ReliabilitySection = ReliabilitySection()
    hydraulics: HydraulicsSection = HydraulicsSection()
    metrics: MetricsSection = MetricsSection()
    restoration: RestorationSection = RestorationSection()
    lifelines: dict[str, LifelineSection] = {}
    repair_order: RepairOrderSection = RepairOrderSection()
    replacement: ReplacementSection | None = None
    what_if: dict[str, dict[str, Any]] = {}
    plan: PlanSection | None = None
    hazus: HazusSection | None = None
    report: ReportSection = ReportSection()
    sweep: SweepSection = SweepSection()
    provenance: dict[str, Any] = {}
    """Written into a results folder's copy, and ignored when that copy is run."""

    _notes: Notes = PrivateAttr(default_factory=Notes)

    @property
    def notes(self) -> Notes:
        """The warnings from reading the file."""
        return self._notes

    @field_validator("what_if")
    @classmethod
    def _spell_out(cls, given: dict[str, dict[str, Any]], info: ValidationInfo) -> Any:
        return {
            name: {key: _placed(key, value, info) for key, value in dotted(keys)}
            for name, keys in given.items()
        }

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        quakes, fewer = len(self.earthquake), "Leave out the smallest earthquakes."
        limits.require_within(quakes, limits.EARTHQUAKES, "earthquakes", fewer)
        has_totals = any(earthquake.repairs is not None for earthquake in self.earthquake)
        if has_totals and (self.aftershocks or any(e.repairs is None for e in self.earthquake)):
            raise InputError(
                "Totals of repairs don't mix with earthquakes given by their shaking.",
                "Give every earthquake in the same way.",
            )
        if self.network is None and not has_totals and self.hazus is None:
            raise InputError("The study names no network.", 'Add [network] with file = "town.inp".')
        if has_totals and (self.condition or isinstance(self.damage.ageing_factor, LayerKeys)):
            raise InputError(
                "Totals of repairs can't be aged pipe by pipe.",
                "Give damage.ageing_factor as one number, and leave out [condition].",
            )
        if has_totals and self.replacement is not None:
            raise InputError(
                "Totals of repairs don't say which pipes could be replaced.",
                "Scale them with damage.ageing_factor, or give a network and its shaking.",
            )
        if (
            self.network is None
            and has_totals
            and not (self.restoration.length_km or self.restoration.zones)
        ):
            raise InputError(
                "Without a network, the length of its pipes is needed.",
                "Set restoration.length_km.",
            )
        if self.network is not None and self.restoration.length_km is not None:
            raise InputError(
                "restoration.length_km is only for a study without a network.", "Remove it."
            )
        listed = [*self.lifelines]
        upstream_first(
            {name: each.lifeline(name, listed, []) for name, each in self.lifelines.items()}
        )
        return self

    def damage_settings(self, ageing: FloatArray) -> vulnerability.DamageSettings:
        return vulnerability.DamageSettings(
            **self.damage.model_dump(exclude={"scatter", "correlation_range_km", "ageing_factor"}),
            ageing_factor=ageing,
            fragility={name: keys.model_dump() for name, keys in self.fragility.items()},
        )

    def repair_priorities(self, criticality: ArrayLike, reliability: ArrayLike) -> RepairPriorities:
        return replace(
            self.repair_order.priorities(
                self.reliability.cut_by, criticality, self.metrics.robustness_weight
            ),
            reliability=reliability,
            tanks_are_sources=self.reliability.tanks_are_sources,
            cut_set_order=self.reliability.cut_set_order,
        )

    @property
    def files(self) -> dict[Path, str]:
        """Every input file, with its key; also those that only a what-if reads."""
        files = dict(self.input_files())
        for name, keys in self.what_if.items():
            for path, key in paths_in(keys):
                files.setdefault(path, f"what_if.{name}.{key}")
        return files
