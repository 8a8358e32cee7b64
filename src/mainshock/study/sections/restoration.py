"""The keys of `[restoration]`, `[lifelines]`, `[replacement]` and `[hazus]`."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from mainshock.core import limits
from mainshock.core.errors import InputError
from mainshock.core.keys import Fix, InlineTable, OneOf, Section
from mainshock.core.units import HOURS_PER_DAY
from mainshock.core.values import (
    LIST,
    NUMBER,
    TABLE,
    Amount,
    File,
    Ids,
    Number,
    OneOrMore,
    Points,
    Share,
    Size,
    TextKeys,
    Whole,
    Word,
    form_of,
)
from mainshock.hazard.etas import Magnitude
from mainshock.hazard.readings import LayerValue
from mainshock.network.settings import MaterialAndJoint, MaterialName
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
from mainshock.restoration.stochastic import UNCERTAIN

_NumberOrSteps = Discriminator(lambda value: LIST if form_of(value) == LIST else NUMBER)
_Steps = Annotated[Points, Tag(LIST)]
Crews = Annotated[
    Annotated[Number, Field(ge=0, le=MAX_CREWS), Tag(NUMBER)] | _Steps,
    _NumberOrSteps,
    Fix("Give a number of at least 0, or [[day, crews], ...]."),
]
WorkHours = Annotated[
    Annotated[Number, Field(gt=0, le=HOURS_PER_DAY), Tag(NUMBER)] | _Steps, _NumberOrSteps
]
Hours = Annotated[Number, Field(ge=0.01, le=1e6)]
Days = Annotated[Number, Field(ge=0, le=limits.HORIZON_DAYS)]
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
    """Default: shared out."""
    length_km: Size | None = None
    """Only for totals of repairs."""
    crews: Crews | None = None
    """Its own, in place of the system's."""
    crew_share: Share | None = None
    """Of the system's. Default: by services."""
    pumped_share: Share | None = None
    """Default: the system's."""
    repair_share: Share | None = None
    """Only for totals of repairs. Default: by length."""
    break_share: Share | None = None
    """Only for totals of repairs. Default: as the repairs."""


class RestorationSection(Section):
    method: Annotated[Literal["empirical", "network"], Word] = "empirical"
    """What fills the summary's `restoration`: Porter's model, or the [recovery](recovery.md)."""
    services: Size | None = None
    """Service connections. Default: [estimated](restoration.md#empirical-model)."""
    length_km: Size | None = None
    """Of the pipes; only without a network."""
    crews: Crews | None = None
    """A number, or `[[day, crews], ...]` with none before the first day.
    Default: [estimated](restoration.md#empirical-model)."""
    assessment_days: Days = 0.0
    """Before any crew starts."""
    ramp_days: Days = 0.0
    """Over which the crews then join."""
    work_hours_per_day: WorkHours = WORK_HOURS_PER_DAY
    """For each crew; or `[[day, hours], ...]`."""
    shift_start_hour: Annotated[Number, Field(ge=0, le=HOURS_PER_DAY)] | None = None
    """Hours from the earthquake to the first shift. Default: an even pace."""
    repair_hours: Hours = REPAIR_HOURS
    """For one crew and one repair."""
    large_repair_hours: Hours | None = None
    """From 500 mm up. The empirical model's expected figures use it only if it is given.
    Default: `17`, in proportion."""
    pumped_share: Share = 0.0
    """Of services, in pumped zones without generators."""
    cost_per_service_day: Amount = 770.0
    """Porter's (section 3.5), in US dollars of 2016."""
    curve: Annotated[str, Word, OneOf(CURVES)] = CURVES[0]
    """How service returns as repairs are made."""
    curve_exponent: Annotated[Number, Field(ge=0.01, le=10)] = CURVE_EXPONENT
    """Of the power curve."""
    aftershock_rule: Annotated[str, Word, OneOf(RULES)] = RULES[0]
    """See [aftershocks](restoration.md#aftershocks)."""
    uncertain: list[Annotated[str, Word, OneOf(UNCERTAIN)]] = list(UNCERTAIN)
    """What varies among samples. Default: all three."""
    zones: Annotated[dict[str, ZoneSection], TextKeys] = {}
    zones_from: LayerValue | None = None
    """A layer that names each pipe's [zone](restoration.md#zones). Default: a `zone` column."""
    service_from: Annotated[Literal["auto", "hydraulics", "connectivity"], Word] = "auto"
    """Stands in for `recovery.basis` where that is `"auto"`."""
    valves_file: File | None = None
    """[Isolation valves](recovery.md#what-crews-do)."""
    facility_days: Days | None = None
    """That a failed facility without a class is out. Default: Hazus's time for extensive damage."""
    samples: Annotated[Whole, Field(ge=1, le=limits.SAMPLES)] | None = None
    """Stands in for `recovery.samples` where that isn't given."""
    states: Annotated[Whole, Field(ge=2)] | None = None
    """About the most solutions in one recovery. Default: by [the effort](recovery.md#effort)."""

    def estimated(self) -> list[str]:
        """Which of the services and the crews the study leaves to an estimate."""
        parts = [self, *self.zones.values()]
        return [key for key in ("services", "crews") if all(getattr(p, key) is None for p in parts)]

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
    def _is_consistent(self) -> Self:
        for crews in (self.crews or 1, *(zone.crews or 1 for zone in self.zones.values())):
            self.roster(crews)
        if self.zones_from is not None and not self.zones:
            raise InputError(
                "zones_from needs the zones too.", "Add a [restoration.zones.NAME] for each."
            )
        return self


class LifelineSection(Section):
    reliance: Share | None = None
    """The share of the crews' pace lost without that lifeline.
    Default: [by name](restoration.md#lifelines)."""
    availability: Annotated[Points | None, Fix("Write it as [[day, share], ...].")] = None
    """`[[day, share], ...]`, full before the first day."""
    recovery_per_day: Amount | None = None
    """Or availability = 1 - exp(-rate x days), from the [mainshock](restoration.md#foreshocks)."""
    outages: Points = []
    """`[[day, recovery_per_day], ...]`: it goes out again."""
    recurs_from_magnitude: Magnitude | None = None
    """Or it goes out again after each aftershock this large."""
    relies_on: ReliesOn = False
    """`true` for Porter's Table 9, a list of names, or `{ fuel = 1.0 }`."""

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
    def _is_consistent(self) -> Self:
        timing = {"availability": self.availability, "recovery_per_day": self.recovery_per_day}
        Lifeline(reliance=0, outages=self.outages, **timing)  # type: ignore[arg-type]
        if self.recurs_from_magnitude is not None and self.recovery_per_day is None:
            raise InputError("recurs_from_magnitude needs recovery_per_day too.", "Add it.")
        return self


class ReplacementSection(Section):
    materials: list[MaterialName] = ["cast iron", "asbestos cement"]
    """Renewed before the earthquake."""
    material: MaterialAndJoint = "ductile iron"
    """Of the new pipes."""
    share_per_year: Share | None = None
    """Of the whole length. Default: all at once."""
    years: Amount | None = None
    """For which that share is renewed."""

    @model_validator(mode="after")
    def _has_both(self) -> Self:
        if (self.share_per_year is None) != (self.years is None):
            raise InputError(
                "share_per_year and years go together.", "Give both; or neither, for all at once."
            )
        return self


class HazusAftershock(InlineTable):
    day: Days
    file: File


class HazusSection(Section):
    file: File
    """[County curves](restoration.md#hazus-curves)."""
    layer: str | None = None
    """Their sheet."""
    counties: Ids | None = None
    """The counties that the utility serves, for the
    [comparison](restoration.md#beside-your-own-curve). Default: all."""
    values: Annotated[Literal["share", "percent", "households-without"], Word] | None = None
    """What the curves hold. Default: inferred."""
    decimal_mark: Literal[".", ","] | None = None
    """Default: inferred."""
    default_workers: Size = 100.0
    """Hazus's own."""
    workers_per_crew: Size = 4.0
    """To turn crews into workers."""
    households_per_crew: Size = 10_000.0
    """Where a county gives no workers."""
    aftershocks: Annotated[list[HazusAftershock], OneOrMore] = []
    """`[{ day = 39, file = "later.csv" }]`."""
