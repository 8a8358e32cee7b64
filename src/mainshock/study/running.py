"""Running a study: reading its inputs, then each analysis on the same damage samples."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.reuse import reusing
from mainshock.damage.expected import Expected
from mainshock.damage.vulnerability import Vulnerability
from mainshock.network.model import Network, require_nodes
from mainshock.reliability.graph import pipes_only, supply_graph
from mainshock.study import damage_step
from mainshock.study.hazard_step import Event
from mainshock.study.inputs import describe_network, resolved_study, study_network
from mainshock.study.metrics_step import assess_metrics
from mainshock.study.reliability_step import assess_reliability, check_reliability
from mainshock.study.restoration_step import recover, with_resources
from mainshock.study.results import FORMAT_VERSION, Findings, Results
from mainshock.study.schema import Study
from mainshock.study.sequence_step import in_order, read_sequence
from mainshock.study.workers import Workers

Analysis = Literal["damage", "reliability", "metrics", "restoration"]
EVERY_ANALYSIS: tuple[Analysis, ...] = ("damage", "reliability", "metrics", "restoration")


@dataclass
class _Run:
    study: Study
    workers: Workers
    summary: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    network: Network | None = None

    def add(self, section: str, findings: Findings) -> None:
        self.summary[section] = findings.summary
        for name, table in findings.tables.items():
            self.tables[name] = self.tables[name].join(table) if name in self.tables else table


@dataclass(frozen=True)
class _Exposure:
    events: list[Event]
    vulnerability: Vulnerability
    expected: Expected


def run_study(study: Study, analyses: Collection[Analysis], workers: Workers) -> Results:
    return _results(*_run(study, analyses, workers, in_full=True))


def summarise_study(
    study: Study, analyses: Collection[Analysis], workers: Workers
) -> dict[str, Any]:
    """The summary alone, which is quicker."""
    return _summary(*_run(study, analyses, workers, in_full=False))


def _run(
    study: Study, analyses: Collection[Analysis], workers: Workers, in_full: bool
) -> tuple[_Run, notes.Notes]:
    if not study.earthquake:
        raise InputError(
            "No earthquake is given.",
            "Add --shakemap FILE, --pgv CM_S, or --magnitude M with --epicenter X,Y; or put an "
            "[[earthquake]] in the study.",
        )
    with notes.gather() as said, reusing():
        if study.sweep.vary and in_full:
            notes.warn("Only mainshock sweep varies the keys under [sweep]; this is a single run.")
        run, exposure = _read(study, workers)
        if exposure is None:
            _take_totals(run, analyses)
        else:
            _simulate(run, exposure, analyses, in_full)
    return run, said


def check_study(study: Study, workers: Workers) -> Results:
    """Read and validate every input, without sampling."""
    with notes.gather() as said:
        run, exposure = _read(study, workers)
        if run.network is not None and exposure is None:
            Vulnerability(run.network, study.damage.settings())
        if run.network is not None and run.network.has_nodes:
            ways = check_reliability(run.network, study.reliability)
            supply_graph(run.network, pipes_only(run.network), ways)
        elif run.network is not None:
            _say_no_graph(run)
        with_resources(study.restoration, run.network)
    return _results(run, said)


def _read(study: Study, workers: Workers) -> tuple[_Run, _Exposure | None]:
    notes.repeat(study.said)
    name = study.network.file.name if study.network else "Restoration from damage totals"
    run = _Run(study, workers, {"title": study.title or name})
    if study.network is None:
        return run, None
    workers.show("Reading the network", None)
    network = run.network = study_network(study)
    run.summary["network"] = describe_network(network)
    if network.has_nodes:
        run.tables["nodes"] = network.nodes
    if not study.earthquake or study.earthquake[0].repairs is not None:
        return run, None
    workers.show("Working out the hazard", None)
    events, vulnerability = (
        read_sequence(network, study),
        Vulnerability(network, study.damage.settings()),
    )
    run.summary["earthquakes"] = [event.summary() for event in events]
    expected = damage_step.expect_damage(vulnerability, events, study)
    run.tables["pipes"] = expected.pipes
    return run, _Exposure(events, vulnerability, expected)


def _take_totals(run: _Run, analyses: Collection[Analysis]) -> None:
    if "restoration" not in analyses:
        raise InputError(
            "The earthquake is given as totals of repairs, which don't say where the damage is.",
            "Give a network and its shaking, or run mainshock restore.",
        )
    notes.assume(
        "The damage is given as totals, so it has no range and no map, and who is cut off isn't "
        "worked out."
    )
    earthquakes = in_order(run.study)
    run.summary["earthquakes"] = [
        {"title": e.name or f"{e.repairs:,g} repairs, {e.breaks:,g} of them breaks", "day": e.day}
        for e in earthquakes
    ]
    rows = [(each.day, each.repairs, each.breaks, "") for each in earthquakes]
    ledger = pd.DataFrame(rows, columns=["day", "repairs", "breaks", "cause"])
    repairs, breaks = float(ledger["repairs"].sum()), float(ledger["breaks"].sum())
    run.summary["damage"] = {
        "expected_repairs": repairs,
        "expected_leaks": repairs - breaks,
        "expected_breaks": breaks,
    }
    run.add("restoration", recover(run.study, run.network, ledger, None))


def _simulate(
    run: _Run, exposure: _Exposure, analyses: Collection[Analysis], in_full: bool
) -> None:
    study, workers, network = run.study, run.workers, exposure.vulnerability.network
    events, ledger = exposure.events, exposure.expected.ledger
    if not network.has_nodes and not {"reliability", "metrics"}.isdisjoint(analyses):
        if "restoration" not in analyses:
            require_nodes(network)
        _say_no_graph(run)
        analyses = ["restoration"]
    workers.show("Sampling damage (the first run also compiles)", None)
    damage = damage_step.draw_samples(exposure.vulnerability, events, study)
    run.add("damage", damage_step.summarise_damage(exposure.expected, events, damage, in_full))
    if "reliability" in analyses:
        worst = damage_step.at_worst_moment(damage, ledger, events, study)
        run.add(
            "reliability", assess_reliability(network, worst, study.reliability, workers, in_full)
        )
    if "metrics" in analyses:
        failure = run.tables["pipes"]["failure_probability"]
        run.add("metrics", assess_metrics(network, failure, study, workers))
    if "restoration" in analyses:
        workers.show("Following the repairs", None)
        typical = damage_step.typical_sequence(ledger, events)
        run.add("restoration", recover(study, network, typical, damage))


def _say_no_graph(run: _Run) -> None:
    assert run.network is not None
    lacking = "sources (network.sources)"
    if run.network.drawing is None:
        lacking = f"lines or named ends to join, and no {lacking}"
    sentence = (
        "Who is cut off, the pipes that matter and the resilience metrics are left out: the "
        f"inventory has no {lacking}."
    )
    run.summary["left_out"] = [sentence]
    notes.assume(sentence)


def _summary(run: _Run, said: notes.Notes) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "generator": "mainshock",
        **run.summary,
        "assumptions": said.assumptions,
        "warnings": said.warnings,
    }


def _results(run: _Run, said: notes.Notes) -> Results:
    drawing = run.network.drawing if run.network and "pipes" in run.tables else None
    return Results(
        summary=_summary(run, said), study=resolved_study(run.study), drawing=drawing, **run.tables
    )
