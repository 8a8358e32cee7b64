"""The keys of `[restoration]`, `[lifelines]`, `[replacement]` and `[hazus]`."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from mainshock.core import limits
from mainshock.core.errors import InputError
from mainshock.core.units import HOURS_PER_DAY
from mainshock.network.materials import material_named, material_with_joint
from mainshock.restoration.crews import (
    LARGE_REPAIR_HOURS,
    MAX_CREWS,
    REPAIR_HOURS,
    WORK_HOURS_PER_DAY,
    Roster,
    roster,
)
from mainshock.restoration.empirical import CURVE_EXPONENT, CURVES, RULES, EmpiricalModel
from mainshock.restoration.lifelines import TABLE_9, Lifeline
from mainshock.restoration.steps import HORIZON_DAYS
from mainshock.restoration.stochastic import UNCERTAIN
from mainshock.study.sections.earthquake import Magnitude
from mainshock.study.values import (
    LIST,
    NUMBER,
    TABLE,
    Amount,
    File,
    Ids,
    LayerValue,
    Number,
    Points,
    Section,
    Share,
    Size,
    Whole,
    Word,
    as_list,
    form_of,
    one_of,
    text_keys,
)

COST_PER_SERVICE_DAY = 770.0  # Porter 3.5, in US dollars of 2016


def _number_or_steps(value: Any) -> str:
    return LIST if form_of(value) == LIST else NUMBER


def checked_material(text: str) -> str:
    material = material_with_joint(text)
    return ", ".join(filter(None, (material.name, material.joint)))


Crews = Annotated[
    Annotated[Number, Field(ge=0, le=MAX_CREWS), Tag(NUMBER)] | Annotated[Points, Tag(LIST)],
    Discriminator(_number_or_steps),
]
WorkHours = Annotated[
    Annotated[Number, Field(gt=0, le=HOURS_PER_DAY), Tag(NUMBER)] | Annotated[Points, Tag(LIST)],
    Discriminator(_number_or_steps),
]
Hours = Annotated[Number, Field(ge=0.01, le=1e6)]
Days = Annotated[Number, Field(ge=0, le=HORIZON_DAYS)]
ReliesOn = Annotated[
    Annotated[bool, Tag(NUMBER)]
    | Annotated[Ids, Tag(LIST)]
    | Annotated[dict[str, Share], Tag(TABLE)],
    Discriminator(
        lambda v: NUMBER if isinstance(v, bool) else TABLE if isinstance(v, dict) else LIST
    ),
]


class ZoneSection(Section):
    services: Size | None = None
    length_km: Size | None = None
    crews: Crews | None = None
    crew_share: Share | None = None
    pumped_share: Share | None = None
    repair_share: Share | None = None
    break_share: Share | None = None


class RestorationSection(Section):
    method: Annotated[Literal["empirical", "network"], Word] = "empirical"
    services: Size | None = None
    length_km: Size | None = None
    crews: Crews | None = None
    assessment_days: Days = 0.0
    ramp_days: Days = 0.0
    work_hours_per_day: WorkHours = WORK_HOURS_PER_DAY
    shift_start_hour: Annotated[Number, Field(ge=0, le=HOURS_PER_DAY)] | None = None
    repair_hours: Hours = REPAIR_HOURS
    large_repair_hours: Hours | None = None
    pumped_share: Share = 0.0
    cost_per_service_day: Amount = COST_PER_SERVICE_DAY
    curve: Annotated[str, Word, one_of(CURVES)] = CURVES[0]
    curve_exponent: Annotated[Number, Field(ge=0.01, le=10)] = CURVE_EXPONENT
    aftershock_rule: Annotated[str, Word, one_of(RULES)] = RULES[0]
    uncertain: list[Annotated[str, Word, one_of(UNCERTAIN)]] = list(UNCERTAIN)
    zones: Annotated[dict[str, ZoneSection], BeforeValidator(text_keys)] = {}
    zones_from: LayerValue | None = None
    service_from: Annotated[Literal["auto", "hydraulics", "connectivity"], Word] = "auto"
    valves_file: File | None = None
    facility_days: Days = 14.0
    samples: Annotated[Whole, Field(ge=1, le=limits.SAMPLES)] = 200
    states: Annotated[Whole, Field(ge=2)] | None = None

    def roster(self, crews: float | Points, mainshock_days: Sequence[float] = ()) -> Roster:
        timing = self.assessment_days, self.ramp_days, self.shift_start_hour
        return roster(crews, self.work_hours_per_day, *timing, mainshock_days)

    def model(self) -> EmpiricalModel:
        hours = self.repair_hours, self.large_repair_hours
        return EmpiricalModel(self.curve, self.curve_exponent, self.aftershock_rule, *hours)

    def hours_by_size(self) -> tuple[float, float]:
        usual = self.repair_hours * LARGE_REPAIR_HOURS / REPAIR_HOURS
        return self.repair_hours, self.large_repair_hours or usual

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        for crews in (self.crews or 1, *(zone.crews or 1 for zone in self.zones.values())):
            self.roster(crews)
        if self.zones_from is not None and not self.zones:
            raise InputError(
                "zones_from needs the zones too.", "Add a [restoration.zones.NAME] for each."
            )
        return self


class LifelineSection(Section):
    reliance: Share | None = None
    availability: Points | None = None
    recovery_per_day: Amount | None = None
    outages: Points = []
    recurs_from_magnitude: Magnitude | None = None
    relies_on: ReliesOn = False

    def lifeline(
        self,
        name: str,
        listed: list[str],
        aftershock_days: list[float],
        mainshock_days: Sequence[float] = (0.0,),
    ) -> Lifeline:
        """`listed` are the study's lifelines. `recovery_per_day` runs from each of those days."""
        reliance = TABLE_9["water"].get(name) if self.reliance is None else self.reliance
        if reliance is None:
            raise InputError(
                f"lifelines.{name} has no reliance.",
                f"Give one from 0 to 1. Only {', '.join(TABLE_9['water'])} have a default.",
            )
        rate, outages = self.recovery_per_day, dict(self.outages)
        if rate is not None:
            outages = dict.fromkeys([*mainshock_days, *aftershock_days], rate) | outages
            rate = outages.pop(0, None)
        return Lifeline(
            reliance=reliance,
            availability=self.availability,
            recovery_per_day=rate,
            outages=sorted(outages.items()),
            relies_on=self._upstream(name, listed),
        )

    def _upstream(self, name: str, listed: list[str]) -> dict[str, float]:
        given, row = self.relies_on, TABLE_9.get(name, {})
        if isinstance(given, dict) or given is False:
            return given or {}
        names = [each for each in row if each in listed] if given is True else given
        if name not in TABLE_9 or not {*names} <= {*row}:
            pairs = ", ".join(f"{each} = 0.5" for each in names or ["fuel"])
            raise InputError(
                f"Porter's one-way chain has no reliance of {name} on "
                f"{', '.join(sorted({*names} - {*row})) or 'anything'}; one that runs backwards "
                "would make a cycle.",
                f"Give your own, as in relies_on = {{ {pairs} }}.",
            )
        return {each: row[each] for each in names}

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        timing = {"availability": self.availability, "recovery_per_day": self.recovery_per_day}
        Lifeline(reliance=0, outages=self.outages, **timing)  # type: ignore[arg-type]
        if self.recurs_from_magnitude is not None and self.recovery_per_day is None:
            raise InputError("recurs_from_magnitude needs recovery_per_day too.", "Add it.")
        return self


class ReplacementSection(Section):
    materials: list[Annotated[str, AfterValidator(material_named)]] = [
        "cast iron",
        "asbestos cement",
    ]
    material: Annotated[str, AfterValidator(checked_material)] = "ductile iron"
    share_per_year: Share | None = None
    years: Amount | None = None

    @model_validator(mode="after")
    def _has_both(self) -> Self:
        if (self.share_per_year is None) != (self.years is None):
            raise InputError(
                "share_per_year and years go together.", "Give both; or neither, for all at once."
            )
        return self


class HazusAftershock(Section):
    day: Days
    file: File


class HazusSection(Section):
    file: File
    layer: str | None = None
    counties: Ids | None = None
    values: Annotated[Literal["share", "percent", "households-without"], Word] | None = None
    decimal_mark: Literal[".", ","] | None = None
    default_workers: Size = 100.0
    workers_per_crew: Size = 4.0
    households_per_crew: Size = 10_000.0
    aftershocks: Annotated[list[HazusAftershock], BeforeValidator(as_list)] = []
