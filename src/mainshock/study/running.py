"""Running a study: reading its inputs, then each analysis on the same damage samples."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.reuse import reusing
from mainshock.damage.expected import Expected
from mainshock.damage.sampling import DamageSamples
from mainshock.damage.vulnerability import Vulnerability
from mainshock.hydraulics.course import open_course, require_model
from mainshock.network.hydraulic_model import UnsolvedModelError
from mainshock.network.model import Network, require_nodes
from mainshock.reliability.graph import pipes_only, supply_graph
from mainshock.resilience.flow import SpareHead, spare_head
from mainshock.study import damage_step
from mainshock.study.hazard_step import Event
from mainshock.study.inputs import describe_network, resolved_study, study_network
from mainshock.study.metrics_step import assess_metrics
from mainshock.study.reliability_step import assess_reliability, check_reliability
from mainshock.study.restoration_step import recover, with_resources
from mainshock.study.results import FORMAT_VERSION, Findings, Results
from mainshock.study.schema import Study
from mainshock.study.sequence_step import in_order, read_sequence
from mainshock.study.service_step import assess_service
from mainshock.study.workers import Workers

Analysis = Literal["damage", "reliability", "service", "metrics", "restoration"]
EVERY_ANALYSIS: tuple[Analysis, ...] = (
    "damage",
    "reliability",
    "service",
    "metrics",
    "restoration",
)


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

    def leave_out(self, sentence: str) -> None:
        self.summary.setdefault("left_out", []).append(sentence)
        notes.assume(sentence)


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
            Vulnerability(run.network, study.damage_settings())
        if run.network is not None and run.network.has_nodes:
            ways = check_reliability(run.network, study.reliability)
            supply_graph(run.network, pipes_only(run.network), ways)
        elif run.network is not None:
            _say_no_graph(run)
        if run.network is not None:
            _check_hydraulics(run.network, study)
        with_resources(study.restoration, run.network)
    return _results(run, said)


def _check_hydraulics(network: Network, study: Study) -> None:
    if network.model is not None and study.hydraulics.samples != 0:
        try:
            with open_course(network, study.hydraulics.settings()) as course:
                spare_head(course)
        except UnsolvedModelError as error:
            notes.warn(f"{error.cause} {error.fix}")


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
        Vulnerability(network, study.damage_settings()),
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
    if "service" in analyses and len(analyses) == 1:
        require_model(network)
    if not network.has_nodes and not {"reliability", "service", "metrics"}.isdisjoint(analyses):
        if "restoration" not in analyses:
            require_nodes(network)
        _say_no_graph(run)
        analyses = ["restoration"]
    workers.show("Sampling damage (the first run also compiles)", None)
    vulnerability = exposure.vulnerability
    damage = damage_step.draw_samples(vulnerability, events, study)
    run.add(
        "damage",
        damage_step.summarise_damage(vulnerability, exposure.expected, events, damage, in_full),
    )
    day = 0.0
    if not {"reliability", "service"}.isdisjoint(analyses):
        day = damage_step.worst_day(ledger, events, study)
    if "reliability" in analyses:
        worst = damage.until(day)
        run.add(
            "reliability", assess_reliability(network, worst, study.reliability, workers, in_full)
        )
    spare = _solve_hydraulics(run, analyses, damage.until(day), day)
    if "metrics" in analyses:
        failure = run.tables["pipes"]["failure_probability"]
        run.add("metrics", assess_metrics(network, failure, spare, study, workers))
    if "restoration" in analyses:
        workers.show("Following the repairs", None)
        typical = damage_step.typical_sequence(ledger, events)
        run.add(
            "restoration", recover(study, network, typical, None if damage.is_observed else damage)
        )


def _solve_hydraulics(
    run: _Run, analyses: Collection[Analysis], damage: DamageSamples, day: float
) -> SpareHead | None:
    """Adds the service, and gives what the metrics need. Alone, the service can't be left out."""
    network, study = run.network, run.study
    if network is None or {"service", "metrics"}.isdisjoint(analyses):
        return None
    is_alone, left_out = (
        len(analyses) == 1 and "service" in analyses,
        "Pressures and the flow-based metrics are left out",
    )
    if network.model is None:
        run.leave_out(f"{left_out}: the network isn't an EPANET model.")
        return None
    if study.hydraulics.samples == 0:
        if is_alone:
            raise InputError(
                "hydraulics.samples is 0, which turns the hydraulics off.", "Remove it."
            )
        run.leave_out(f"{left_out}: hydraulics.samples is 0.")
        return None
    try:
        with open_course(network, study.hydraulics.settings()) as course:
            if "service" in analyses:
                run.add("service", assess_service(course, damage, day, study, run.workers))
            return spare_head(course) if "metrics" in analyses else None
    except UnsolvedModelError as error:
        if is_alone:
            raise
        run.summary.setdefault("left_out", []).append(f"{left_out}. {error.cause}")
        notes.warn(f"{left_out}. {error.cause} {error.fix}")
        return None


def _say_no_graph(run: _Run) -> None:
    assert run.network is not None
    lacking = "sources (network.sources)"
    if run.network.drawing is None:
        lacking = f"lines or named ends to join, and no {lacking}"
    run.leave_out(
        "Who is cut off or loses pressure, the pipes that matter and the resilience metrics are "
        f"left out: the inventory has no {lacking}."
    )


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
