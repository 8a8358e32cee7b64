"""One run of a study: what it has read, what its analyses share, and what they have found."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, Generic, TypeVar, cast

import pandas as pd

from mainshock.analyses.shared.condition import find_condition
from mainshock.analyses.shared.damage import worst_day
from mainshock.analyses.shared.exposure import Exposure, expose
from mainshock.analyses.shared.listed import in_order
from mainshock.analyses.shared.network import describe_network, pipe_table, study_network
from mainshock.analyses.shared.present import with_present
from mainshock.analyses.shared.repair_planner import build_planner
from mainshock.analyses.shared.resources import (
    damage_shares,
    find_resources,
    supplies_of,
    zones_of_pipes,
)
from mainshock.analyses.shared.totals import arrivals_of_totals
from mainshock.condition.criticality import Criticality, criticality
from mainshock.condition.records import BreakRecords
from mainshock.condition.survival import Condition
from mainshock.core import notes
from mainshock.core.arrays import IntArray
from mainshock.core.errors import InputError
from mainshock.core.notes import Note, Notes
from mainshock.core.reuse import reusing
from mainshock.damage.sampling import DamageSamples
from mainshock.damage.sequences import typical_sequence
from mainshock.execution.workers import Workers
from mainshock.hazard.events import Event
from mainshock.hydraulics.simulation import HydraulicSimulation, open_simulation
from mainshock.network.model import Network
from mainshock.restoration.arrivals import Arrivals
from mainshock.restoration.lifelines import Supplies
from mainshock.restoration.work_list import RepairPlanner
from mainshock.restoration.zone_arrivals import expected_arrivals, sampled_arrivals
from mainshock.restoration.zones import Resources
from mainshock.results.model import Results, build_results
from mainshock.study.schema import Study

Summary = TypeVar("Summary", bound=Mapping[str, Any])
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Findings(Generic[Summary]):
    """What one analysis adds to the results."""

    summary: Summary
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Whole tables, or more columns for those that the run has."""
    files: Mapping[str, bytes] = field(default_factory=dict)


class UnmetNeedError(Exception):
    """`error` is for an analysis that was asked for alone, and `note` for one among several."""

    def __init__(
        self, error: InputError, note: Note | None = None, stops_run: bool = False
    ) -> None:
        super().__init__(error)
        self.error, self.note, self.stops_run = error, note, stops_run


@dataclass
class Context:
    study: Study
    workers: Workers
    gathered: Notes
    closing: ExitStack
    in_full: bool = True
    """Otherwise only the summary is wanted, and what only tables show may be skipped."""
    run_variant: Callable[[Study, list[str], Results], Results] | None = None
    """Runs those analyses on another study, for its summary, with those results as its baseline."""
    baseline: Results | None = None
    """What this run will be compared with, and so shares its samples with."""
    summary: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    left_out: set[str] = field(default_factory=set)
    """The analyses that were asked for, and had an unmet need."""
    built: dict[object, Any] = field(default_factory=dict)
    """What the `shared` functions have given."""
    _inputs: tuple[Network | None, Exposure | None] | None = None

    def read_inputs(self) -> tuple[Network | None, Exposure | None]:
        """Once, and not before it is needed: some faults show without reading any file."""
        if self._inputs is None:
            network = None if self.study.network is None else self._read_network()
            self._inputs = network, None if network is None else self._read_earthquakes(network)
        return self._inputs

    def _read_network(self) -> Network:
        self.workers.show("Reading the network", None)
        network = study_network(self.study)
        self.summary["network"] = describe_network(network)
        if network.has_nodes:
            self.tables["nodes"] = network.nodes
        return network

    def _read_earthquakes(self, network: Network) -> Exposure | None:
        if not self.study.has_earthquake:
            self.tables["pipes"] = pipe_table(network)
        if not self.study.has_earthquake or self.study.has_totals:
            return None
        self.workers.show("Working out the hazard", None)
        exposure = expose(network, self.study)
        self.summary["earthquakes"] = [event.summary() for event in exposure.events]
        self.tables["pipes"] = exposure.expected.pipes
        if (observed := exposure.events[0].hazard.observed) is not None:
            self.study = with_present(self.study, observed.tickets)
        return exposure

    @property
    def network(self) -> Network | None:
        """As it was read."""
        return self.read_inputs()[0]

    @property
    def exposure(self) -> Exposure | None:
        """None without an earthquake, or with totals."""
        return self.read_inputs()[1]

    @property
    def events(self) -> list[Event]:
        return self.exposure.events if self.exposure else []

    @property
    def studied_network(self) -> Network:
        """With the pipe that the study replaces. An analysis's needs make sure there is one."""
        network = self.exposure.network if self.exposure else self.network
        assert network is not None
        return network

    @cached_property
    def damage(self) -> DamageSamples:
        """The samples that every analysis shares."""
        assert self.exposure is not None
        self.workers.show("Sampling damage", None)
        return self.exposure.samples(self.study)

    @cached_property
    def worst_day(self) -> float:
        """Up to which the damage counts for connectivity, pressures and the work list."""
        assert self.exposure is not None
        day = worst_day(self.exposure.expected.ledger, self.exposure.events, self.study)
        if day:
            self.summary["damage"]["counted_to_day"] = day
        return day

    @cached_property
    def worst_damage(self) -> DamageSamples:
        return self.damage.until(self.worst_day)

    @cached_property
    def total_arrivals(self) -> tuple[list[Arrivals], list[Arrivals]]:
        """The expected and the sampled damage by zone, where the study gives totals."""
        earthquakes = in_order(self.study)
        self.summary["earthquakes"] = [
            {
                "title": e.name or f"{e.repairs:,g} repairs, {e.breaks:,g} of them breaks",
                "day": e.day,
            }
            for e in earthquakes
        ]
        shares = damage_shares(self.study.restoration, self.resources)
        return arrivals_of_totals(self.study, earthquakes, shares)

    @cached_property
    def arrivals(self) -> tuple[list[Arrivals], list[Arrivals] | None]:
        """The damage by zone: as expected, and as sampled if anything varies."""
        if (exposure := self.exposure) is None:
            return self.total_arrivals
        typical = typical_sequence(exposure.expected.ledger, exposure.events)
        expected = expected_arrivals(typical, exposure.expected.by_zone)
        if self.damage.is_observed and not self.study.restoration.uncertain:
            return expected, None
        zones, run_batches = exposure.zone_of_pipe, self.workers.map
        return expected, sampled_arrivals(self.damage, exposure.network, zones, run_batches)

    @cached_property
    def simulation(self) -> HydraulicSimulation:
        opened = open_simulation(self.studied_network, self.study.hydraulics)
        return self.closing.enter_context(opened)

    @cached_property
    def condition_and_records(self) -> tuple[Condition, BreakRecords | None] | None:
        if self.network is None or self.study.condition is None:
            return None
        self.workers.show("Fitting the break records", None)
        renewal = self.exposure.renewal if self.exposure else None
        return find_condition(self.network, self.study.condition, renewal)

    @property
    def condition(self) -> Condition | None:
        return self.condition_and_records[0] if self.condition_and_records else None

    @cached_property
    def criticality(self) -> Criticality:
        return criticality(self.studied_network, **dict(self.study.criticality))

    @cached_property
    def supplies(self) -> Supplies:
        return supplies_of(self.study, self.events, self.network)

    @cached_property
    def zone_of_pipe(self) -> IntArray | None:
        if self.exposure is not None:
            return self.exposure.zone_of_pipe
        if self.network is None or self.study.repair_order.failure_probability is None:
            return None
        return zones_of_pipes(self.study.restoration, self.network)

    @cached_property
    def resources(self) -> Resources:
        return find_resources(
            self.study, self.network, self.zone_of_pipe, self.supplies, self.events
        )

    @cached_property
    def planner(self) -> RepairPlanner:
        return build_planner(
            self.studied_network,
            self.study,
            self.resources,
            self.zone_of_pipe,
            self.criticality.index,
            self.condition,
        )

    def add(self, section: str, findings: Findings[Any]) -> None:
        """A column has one owner, so pandas's refusal of one that is there already is wanted."""
        if findings.summary:
            self.summary[section] = self.summary.get(section, {}) | findings.summary
        self.files |= findings.files
        for name, table in findings.tables.items():
            self.tables[name] = self.tables[name].join(table) if name in self.tables else table

    def leave_out(self, note: Note | None, fix: str = "") -> None:
        """A warning also says how to fix it."""
        self.read_inputs()  # their notes come first
        if note is None or note.sentence in self.summary.get("left_out", []):
            return
        self.summary.setdefault("left_out", []).append(note.sentence)
        notes.repeat(
            [replace(note, sentence=f"{note.sentence} {fix}") if note.is_warning else note]
        )

    def results(self, study: dict[str, Any] | None = None) -> Results:
        """`study` is the record of its keys; by default, only those that a comparison reads."""
        study = study or {"simulation": self.study.simulation.model_dump()}
        tables = dict(self.tables)
        # Whichever analyses ran, a [condition] is fitted, so that its faults are never missed.
        condition = self.condition if "pipes" in tables else None
        if condition is not None and "condition" in self.summary:
            if "condition" in study:
                study["condition"]["as_of"] = str(condition.as_of)
            if self.exposure is None:
                tables["pipes"] = _with_ageing_factors(tables["pipes"], condition)
        drawing = self.network.drawing if "pipes" in tables and self.network else None
        return build_results(self.summary, tables, self.gathered, study, drawing, self.files)


def shared(build: Callable[[Context], _Value]) -> Callable[[Context], _Value]:
    """For what several analyses read from one of them: it is built once in a run."""

    @wraps(build)
    def once(context: Context) -> _Value:
        if build not in context.built:
            context.built[build] = build(context)
        return cast("_Value", context.built[build])

    return once


def _with_ageing_factors(pipes: pd.DataFrame, condition: Condition) -> pd.DataFrame:
    """Those that an earthquake's repair rates would get. They follow the condition's columns."""
    last = int(pipes.columns.get_indexer(condition.pipes.columns).max())
    pipes = pipes.copy()
    pipes.insert(last + 1, "ageing_factor", condition.pipes["ageing_factor"])
    return pipes


@contextmanager
def open_context(study: Study, workers: Workers) -> Iterator[Context]:
    with notes.gather() as gathered, reusing(), ExitStack() as closing:
        notes.repeat(study.notes)
        name = study.network.file.name if study.network else "Restoration from damage totals"
        yield Context(study, workers, gathered, closing, summary={"title": study.title or name})
