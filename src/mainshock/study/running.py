"""Running a study: reading its inputs, then each analysis on the same damage samples."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, get_args

import pandas as pd

from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.reuse import reusing
from mainshock.damage.sampling import DamageSamples
from mainshock.damage.vulnerability import Vulnerability
from mainshock.hydraulics.course import open_course, require_model
from mainshock.network.hydraulic_model import UnsolvedModelError
from mainshock.network.model import Network, require_nodes
from mainshock.reliability.graph import pipes_only, supply_graph
from mainshock.resilience.flow import SpareHead, spare_head
from mainshock.restoration.lifelines import Supplies
from mainshock.restoration.segments import read_valves
from mainshock.restoration.work_list import Planner
from mainshock.study import damage_step
from mainshock.study.arrivals import arrivals_of_totals, expected_arrivals, sampled_arrivals
from mainshock.study.comparing import AS_IS, compare_results
from mainshock.study.exposure import Exposure, expose
from mainshock.study.inputs import describe_network, resolved_study, study_network
from mainshock.study.loading import what_ifs
from mainshock.study.metrics_step import assess_metrics
from mainshock.study.reliability_step import assess_reliability, check_reliability
from mainshock.study.repairs_step import order_repairs, recover_on_network
from mainshock.study.resources import Resources, damage_shares, find_resources, supplies_of
from mainshock.study.restoration_step import recover
from mainshock.study.results import Findings, Results, gathered
from mainshock.study.schema import Study
from mainshock.study.sequence_step import in_order
from mainshock.study.service_step import assess_service, power_steps
from mainshock.study.workers import Workers

Analysis = Literal[
    "damage", "reliability", "service", "metrics", "restoration", "repair_order", "what_ifs"
]
EVERY_ANALYSIS: tuple[Analysis, ...] = get_args(Analysis)
_NEED_NODES = ("reliability", "service", "metrics", "repair_order")


@dataclass
class _Run:
    study: Study
    workers: Workers
    summary: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    network: Network | None = None
    exposure: Exposure | None = None

    def add(self, section: str, findings: Findings) -> None:
        self.summary[section] = findings.summary
        for name, table in findings.tables.items():
            self.tables[name] = self.tables[name].join(table) if name in self.tables else table

    def leave_out(self, sentence: str) -> None:
        self.summary.setdefault("left_out", []).append(sentence)
        notes.assume(sentence)

    @cached_property
    def supplies(self) -> Supplies:
        return supplies_of(self.study, self.exposure.events if self.exposure else [])

    @cached_property
    def resources(self) -> Resources:
        zone_of_pipe = self.exposure.zone_of_pipe if self.exposure else None
        return find_resources(self.study, self.network, zone_of_pipe, self.supplies)

    @cached_property
    def planner(self) -> Planner:
        assert self.exposure is not None
        network, study = self.exposure.network, self.study
        workforce = self.resources.workforce(network, study, self.exposure.zone_of_pipe)
        return Planner(network, workforce, study.repair_order.priorities(study.reliability.cut_by))

    def results(self, said: notes.Notes, study: dict[str, Any]) -> Results:
        drawing = self.network.drawing if self.network and "pipes" in self.tables else None
        return gathered(self.summary, self.tables, said, study, drawing)


def run_study(study: Study, analyses: Collection[Analysis], workers: Workers) -> Results:
    run, said = _run(study, analyses, workers, in_full=True)
    return run.results(said, resolved_study(study))


def summarise_study(
    study: Study, analyses: Collection[Analysis], workers: Workers
) -> dict[str, Any]:
    """The summary alone, which is quicker."""
    run, said = _run(study, analyses, workers, in_full=False)
    return run.results(said, {}).summary


def _run(
    study: Study, analyses: Collection[Analysis], workers: Workers, in_full: bool
) -> tuple[_Run, notes.Notes]:
    if not study.earthquake:
        raise InputError(
            "No earthquake is given.",
            "Add --shakemap FILE, --pgv CM_S, or --magnitude M with --epicenter X,Y; or put an "
            "[[earthquake]] in the study.",
        )
    variants = what_ifs(study) if "what_ifs" in analyses else {}
    analyses = [*analyses, "restoration"] if variants else analyses
    with notes.gather() as said, reusing():
        if study.sweep.vary and in_full:
            notes.warn("Only mainshock sweep varies the keys under [sweep]; this is a single run.")
        run = _read(study, workers)
        if run.exposure is None:
            _take_totals(run, analyses)
        else:
            _simulate(run, run.exposure, analyses, in_full)
        if variants:
            _compare(run, variants, said)
    return run, said


def _compare(run: _Run, variants: dict[str, Study], said: notes.Notes) -> None:
    found = {AS_IS: run.results(said, {"simulation": run.study.simulation.model_dump()})}
    for name, study in variants.items():
        try:
            own, own_said = _run(study, ["restoration"], run.workers, in_full=False)
        except InputError as error:
            raise error.within(f"In what_if.{name}") from None
        found[name] = own.results(own_said, {"simulation": study.simulation.model_dump()})
        for say, new, old in (
            (notes.assume, own_said.assumptions, said.assumptions),
            (notes.warn, own_said.warnings, said.warnings),
        ):
            for sentence in [each for each in new if each not in old]:
                say(f'In the what-if "{name}": {sentence}')
    run.add("what_ifs", compare_results(found))


def check_study(study: Study, workers: Workers) -> Results:
    """Read and validate every input, without sampling."""
    with notes.gather() as said, reusing():
        run = _check(study, workers)
        for name, variant in what_ifs(study).items():
            try:
                with notes.gather():
                    _check(variant, workers)
            except InputError as error:
                raise error.within(f"In what_if.{name}") from None
    return run.results(said, resolved_study(study))


def _check(study: Study, workers: Workers) -> _Run:
    run = _read(study, workers)
    if (network := run.network) is not None:
        if run.exposure is None:
            Vulnerability(network, study.damage_settings())
        if network.has_nodes:
            supply_graph(
                network, pipes_only(network), check_reliability(network, study.reliability)
            )
            study.repair_order.priorities("break").by_node(network)
            if study.restoration.valves_file is not None:
                read_valves(study.restoration.valves_file, network)
        else:
            _say_no_graph(run)
        if network.model is not None and study.hydraulics.samples != 0:
            try:
                with open_course(network, study.hydraulics.settings()) as course:
                    spare_head(course)
            except UnsolvedModelError as error:
                notes.warn(f"{error.cause} {error.fix}")
    if study.earthquake or (network is not None and not study.restoration.zones):
        _ = run.resources
    return run


def _read(study: Study, workers: Workers) -> _Run:
    notes.repeat(study.said)
    name = study.network.file.name if study.network else "Restoration from damage totals"
    run = _Run(study, workers, {"title": study.title or name})
    if study.network is None:
        return run
    workers.show("Reading the network", None)
    network = run.network = study_network(study)
    run.summary["network"] = describe_network(network)
    if network.has_nodes:
        run.tables["nodes"] = network.nodes
    if study.earthquake and study.earthquake[0].repairs is None:
        workers.show("Working out the hazard", None)
        run.exposure = expose(network, study)
        run.summary["earthquakes"] = [event.summary() for event in run.exposure.events]
        run.tables["pipes"] = run.exposure.expected.pipes
    return run


def _take_totals(run: _Run, analyses: Collection[Analysis]) -> None:
    study = run.study
    if "restoration" not in analyses or study.restoration.method == "network":
        raise InputError(
            "The earthquake is given as totals of repairs, which don't say where the damage is.",
            "Give a network and its shaking, or run mainshock restore by the empirical method.",
        )
    earthquakes = in_order(study)
    run.summary["earthquakes"] = [
        {"title": e.name or f"{e.repairs:,g} repairs, {e.breaks:,g} of them breaks", "day": e.day}
        for e in earthquakes
    ]
    shares = damage_shares(study.restoration, run.resources)
    expected, sampled = arrivals_of_totals(study, earthquakes, shares)
    repairs, breaks = (
        sum(float(getattr(e, kind).sum()) for e in expected) for kind in ("repairs", "breaks")
    )
    run.summary["damage"] = {
        "expected_repairs": repairs,
        "expected_leaks": repairs - breaks,
        "expected_breaks": breaks,
    }
    run.add("restoration", recover(study, run.resources, expected, sampled))


def _simulate(run: _Run, exposure: Exposure, analyses: Collection[Analysis], in_full: bool) -> None:
    study, workers, network = run.study, run.workers, exposure.network
    events, ledger = exposure.events, exposure.expected.ledger
    if list(analyses) == ["service"]:
        require_model(network)
    if not network.has_nodes and any(each in analyses for each in _NEED_NODES):
        if "restoration" not in analyses:
            require_nodes(network)
        _say_no_graph(run)
        analyses = ["restoration"]
    workers.show("Sampling damage (the first run also compiles)", None)
    damage = exposure.samples(study)
    run.add(
        "damage",
        damage_step.summarise_damage(
            exposure.vulnerability, exposure.expected, events, damage, in_full
        ),
    )
    day = 0.0
    if any(each in analyses for each in ("reliability", "service", "repair_order")):
        day = damage_step.worst_day(ledger, events, study)
    worst = damage.until(day)
    if "reliability" in analyses:
        run.add(
            "reliability", assess_reliability(network, worst, study.reliability, workers, in_full)
        )
    spare = _solve_hydraulics(run, analyses, worst, day)
    if "metrics" in analyses:
        failure = run.tables["pipes"]["failure_probability"]
        run.add("metrics", assess_metrics(network, failure, spare, study, workers))
    if "restoration" in analyses:
        workers.show("Following the repairs", None)
        run.add("restoration", _restore(run, exposure, damage))
    if "repair_order" in analyses:
        workers.show("Ordering the repairs", None)
        expected = float((ledger["repairs"] * ledger["weight"])[ledger["day"] <= day].sum())
        run.add("repair_order", order_repairs(run.planner, run.resources, worst, expected, study))


def _restore(run: _Run, exposure: Exposure, damage: DamageSamples) -> Findings:
    study, typical = (
        run.study,
        damage_step.typical_sequence(exposure.expected.ledger, exposure.events),
    )
    expected = expected_arrivals(typical, exposure.expected.by_zone)
    sampled = None
    if study.restoration.uncertain or not damage.is_observed:
        sampled = sampled_arrivals(damage, exposure.network, exposure.zone_of_pipe)
    found = recover(study, run.resources, expected, sampled)
    if study.restoration.method == "empirical":
        return found
    power = power_steps(study, run.supplies, 0)
    return recover_on_network(run.planner, run.resources, damage, power, found, study, run.workers)


def _solve_hydraulics(
    run: _Run, analyses: Collection[Analysis], damage: DamageSamples, day: float
) -> SpareHead | None:
    """Adds the service, and gives what the metrics need. Alone, the service can't be left out."""
    network, study = run.network, run.study
    if network is None or {"service", "metrics"}.isdisjoint(analyses):
        return None
    is_alone, left_out = (
        list(analyses) == ["service"],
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
                power = power_steps(study, run.supplies, day)
                run.add("service", assess_service(course, damage, power, study, run.workers))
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
        "Who is cut off or loses pressure, the pipes that matter, the order of repairs and the "
        f"resilience metrics are left out: the inventory has no {lacking}."
    )
