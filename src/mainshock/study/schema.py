"""A study: its sections, and how they must agree with each other."""

from pathlib import Path
from typing import Annotated, Any, Self

from numpy.typing import ArrayLike
from pydantic import PrivateAttr, model_validator

from mainshock.core import limits
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.keys import Section
from mainshock.core.notes import Notes
from mainshock.core.values import OneOrMore
from mainshock.core.wording import some
from mainshock.customers.settings import CustomersSection, GoalSection
from mainshock.damage.settings import DamageSection, DamageSettings
from mainshock.hazard.readings import Layer
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.network.settings import NetworkSection
from mainshock.planning.settings import PlanSettings
from mainshock.recovery.settings import EMPIRICAL, RecoverySettings
from mainshock.restoration.lifelines import upstream_first
from mainshock.restoration.priorities import RepairPriorities
from mainshock.study.paths import input_files, paths_in
from mainshock.study.sections.condition import ConditionSection, CriticalitySection
from mainshock.study.sections.earthquake import AftershocksSection, EarthquakeSection
from mainshock.study.sections.economics import EconomicsSection
from mainshock.study.sections.fragility import FragilitySection
from mainshock.study.sections.reliability import MetricsSection, ReliabilitySection
from mainshock.study.sections.repair_order import RepairOrderSection
from mainshock.study.sections.response import ResponseSection
from mainshock.study.sections.restoration import (
    HazusSection,
    LifelineSection,
    ReplacementSection,
    RestorationSection,
)
from mainshock.study.sections.risk import RiskSection
from mainshock.study.sections.run import ReportSection, SimulationSection, SweepSection, WhatIfs

AS_IS = "as is"


class Study(Section):
    title: str | None = None
    """Heads the report. Default: the network's file name."""
    network: NetworkSection | None = None
    earthquake: Annotated[list[EarthquakeSection], OneOrMore] = []
    aftershocks: AftershocksSection | None = None
    risk: RiskSection = RiskSection()
    condition: ConditionSection | None = None
    criticality: CriticalitySection = CriticalitySection()
    damage: DamageSection = DamageSection()
    fragility: dict[str, FragilitySection] = {}
    simulation: SimulationSection = SimulationSection()
    reliability: ReliabilitySection = ReliabilitySection()
    hydraulics: HydraulicSettings = HydraulicSettings()
    metrics: MetricsSection = MetricsSection()
    restoration: RestorationSection = RestorationSection()
    recovery: RecoverySettings = RecoverySettings()
    customers: CustomersSection = CustomersSection()
    goal: Annotated[list[GoalSection], OneOrMore] = []
    response: ResponseSection = ResponseSection()
    economics: EconomicsSection = EconomicsSection()
    lifelines: dict[str, LifelineSection] = {}
    repair_order: RepairOrderSection = RepairOrderSection()
    replacement: ReplacementSection | None = None
    what_if: WhatIfs = {}
    """`[what_if.NAME]`, with any keys that differ."""
    plan: PlanSettings | None = None
    hazus: HazusSection | None = None
    report: ReportSection = ReportSection()
    sweep: SweepSection = SweepSection()
    provenance: dict[str, Any] = {}
    """Written into a results folder's copy; ignored on reading."""

    _notes: Notes = PrivateAttr(default_factory=Notes)

    @property
    def notes(self) -> Notes:
        """The warnings from reading the file."""
        return self._notes

    @property
    def has_rated_earthquakes(self) -> bool:
        return any(each.rate for each in self.earthquake)

    @property
    def has_rates(self) -> bool:
        return self.risk.has_file or self.has_rated_earthquakes

    @property
    def has_earthquake(self) -> bool:
        """Its own, or one that stands for its risk."""
        return bool(self.earthquake) or self.risk.has_file

    @property
    def has_totals(self) -> bool:
        return any(each.repairs is not None for each in self.earthquake)

    @model_validator(mode="after")
    def _has_consistent_rates(self) -> Self:
        if not self.has_rated_earthquakes:
            return self
        numbered = enumerate(self.earthquake, start=1)
        if lacking := [each.name or number for number, each in numbered if not each.rate]:
            raise InputError(
                f"Only some earthquakes have a rate: there is none for earthquake {some(lacking)}.",
                "Give each its annual_rate or return_period_years, to make them alternatives. Or "
                "remove every rate, to make them a sequence.",
            )
        if any(each.day for each in self.earthquake):
            raise InputError(
                "Earthquakes with a rate are alternatives, and not a sequence, so none has a day.",
                "Remove the days, or the rates.",
            )
        if self.risk.hazard_curve_file:
            raise InputError(
                "The hazard curve already counts every earthquake, so none can have a rate too.",
                "Remove the rates, or risk.hazard_curve_file.",
            )
        if self.plan and self.plan.earthquake_weights:
            raise InputError(
                "plan.earthquake_weights is for earthquakes without rates.",
                "Remove one or the other.",
            )
        return self

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        fewer = "Leave out the smallest earthquakes."
        limits.require_within(len(self.earthquake), limits.EARTHQUAKES, "earthquakes", fewer)
        has_totals = self.has_totals
        if has_totals and (self.aftershocks or any(e.repairs is None for e in self.earthquake)):
            raise InputError(
                "Totals of repairs don't mix with earthquakes given by their shaking.",
                "Give every earthquake in the same way.",
            )
        if self.network is None and not has_totals and self.hazus is None:
            raise InputError("The study names no network.", 'Add [network] with file = "town.inp".')
        if has_totals and (self.condition or isinstance(self.damage.ageing_factor, Layer)):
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
        if self.recovery.basis == EMPIRICAL and self.restoration.method == "network":
            raise InputError(
                'restoration.method is "network", but recovery.basis is "empirical".',
                "Remove one of them.",
            )
        is_one = len(self.earthquake) <= 1 and self.aftershocks is None
        if not is_one and (self.response.clock or any(e.has_forecast for e in self.earthquake)):
            raise InputError(
                "The tickets hold all the damage so far, so a study of the response has one "
                "earthquake and no [aftershocks].",
                "Remove the others.",
            )
        if self.response.now and any(each.damage_file is None for each in self.earthquake):
            raise InputError(
                "response.now is the time of the tickets, and the earthquake has none.",
                "Give earthquake.damage_file or --tickets, or remove response.now.",
            )
        listed = [*self.lifelines]
        upstream_first(
            {name: each.lifeline(name, listed, []) for name, each in self.lifelines.items()}
        )
        return self

    def damage_settings(self, ageing: FloatArray) -> DamageSettings:
        fragility = {name: keys.model_dump() for name, keys in self.fragility.items()}
        return DamageSettings.model_construct(**dict(self.damage), fragility=fragility).aged(ageing)

    def repair_priorities(self, criticality: ArrayLike, reliability: ArrayLike) -> RepairPriorities:
        return RepairPriorities.model_construct(
            **dict(self.repair_order),
            cut_by=self.reliability.cut_by,
            tanks_are_sources=self.reliability.tanks_are_sources,
            cut_set_order=self.reliability.cut_set_order,
            robustness_weight=self.metrics.robustness_weight,
            criticality=criticality,
            reliability=reliability,
        )

    @property
    def files(self) -> dict[Path, str]:
        """Every input file, with its key; also those that only a what-if reads."""
        files = dict(input_files(self))
        for name, keys in self.what_if.items():
            for path, key in paths_in(keys):
                files.setdefault(path, f"what_if.{name}.{key}")
        return files
