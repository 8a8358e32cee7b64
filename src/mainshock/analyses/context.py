"""One run of a study: what it has read, what its analyses share, and what they have found."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from mainshock.analyses.shared.condition import find_condition
from mainshock.analyses.shared.exposure import Exposure, expose
from mainshock.analyses.shared.network import describe_network, pipe_table, study_network
from mainshock.analyses.shared.repair_planner import build_planner
from mainshock.analyses.shared.resources import (
    Resources,
    find_resources,
    supplies_of,
    zones_of_pipes,
)
from mainshock.condition.criticality import Criticality, criticality
from mainshock.condition.records import BreakRecords
from mainshock.condition.survival import Condition
from mainshock.core import notes
from mainshock.core.arrays import IntArray
from mainshock.execution.workers import Workers
from mainshock.network.model import Network
from mainshock.restoration.lifelines import Supplies
from mainshock.restoration.work_list import RepairPlanner
from mainshock.results.model import Findings, Results, gathered
from mainshock.study.schema import Study


@dataclass
class Run:
    study: Study
    workers: Workers
    summary: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    network: Network | None = None
    exposure: Exposure | None = None

    def add(self, section: str, findings: Findings) -> None:
        self.summary[section] = self.summary.get(section, {}) | findings.summary
        self.files |= findings.files
        for name, table in findings.tables.items():
            known = self.tables.get(name)
            if known is not None:
                table = known.join(table.drop(columns=known.columns, errors="ignore"))
            self.tables[name] = table

    def leave_out(self, sentence: str) -> None:
        self.summary.setdefault("left_out", []).append(sentence)
        notes.assume(sentence)

    def say_no_graph(self) -> None:
        assert self.network is not None
        lacking = "sources (network.sources)"
        if self.network.drawing is None:
            lacking = f"lines or named ends to join, and no {lacking}"
        self.leave_out(
            "Who is cut off or loses pressure, the pipes that matter, the order of repairs and the "
            f"resilience metrics are left out: the inventory has no {lacking}."
        )

    @cached_property
    def condition_and_records(self) -> tuple[Condition, BreakRecords | None] | None:
        if self.network is None or self.study.condition is None:
            return None
        renewal = self.exposure.renewal if self.exposure else None
        return find_condition(self.network, self.study.condition, renewal)

    @property
    def condition(self) -> Condition | None:
        return self.condition_and_records[0] if self.condition_and_records else None

    @cached_property
    def criticality(self) -> Criticality:
        """Pipe that the study replaces scores as its new material."""
        network = self.exposure.network if self.exposure else self.network
        assert network is not None
        return criticality(network, **dict(self.study.criticality))

    @cached_property
    def supplies(self) -> Supplies:
        return supplies_of(self.study, self.exposure.events if self.exposure else [], self.network)

    @cached_property
    def zone_of_pipe(self) -> IntArray | None:
        if self.exposure is not None:
            return self.exposure.zone_of_pipe
        if self.network is None or self.study.repair_order.failure_probability is None:
            return None
        return zones_of_pipes(self.study.restoration, self.network)

    @cached_property
    def resources(self) -> Resources:
        events = self.exposure.events if self.exposure else []
        return find_resources(self.study, self.network, self.zone_of_pipe, self.supplies, events)

    @cached_property
    def planner(self) -> RepairPlanner:
        network = self.exposure.network if self.exposure else self.network
        assert network is not None
        return build_planner(
            network,
            self.study,
            self.resources,
            self.zone_of_pipe,
            self.criticality.index,
            self.condition,
        )

    def results(self, said: notes.Notes, study: dict[str, Any]) -> Results:
        drawing = self.network.drawing if self.network and "pipes" in self.tables else None
        if "condition" in study and "condition" in self.summary:
            study["condition"]["as_of"] = self.summary["condition"]["as_of"]
        return gathered(self.summary, self.tables, said, study, drawing, self.files)


def read_inputs(study: Study, workers: Workers) -> Run:
    notes.repeat(study.notes)
    name = study.network.file.name if study.network else "Restoration from damage totals"
    run = Run(study, workers, {"title": study.title or name})
    if study.network is None:
        return run
    workers.show("Reading the network", None)
    network = run.network = study_network(study)
    run.summary["network"] = describe_network(network)
    if network.has_nodes:
        run.tables["nodes"] = network.nodes
    if not study.earthquake:
        run.tables["pipes"] = pipe_table(network)
    elif study.earthquake[0].repairs is None:
        workers.show("Working out the hazard", None)
        run.exposure = expose(network, study)
        run.summary["earthquakes"] = [event.summary() for event in run.exposure.events]
        run.tables["pipes"] = run.exposure.expected.pipes
    return run
