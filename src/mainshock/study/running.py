"""Running a study: reading its inputs, then each analysis on the same damage samples."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.reuse import reused, reusing
from mainshock.core.units import CM
from mainshock.damage.k_factors import k_factors
from mainshock.network.model import Network
from mainshock.network.reader import read_network
from mainshock.reliability.graph import pipes_only, supply_graph
from mainshock.study.damage_step import draw_samples, pipe_table, summarise_damage
from mainshock.study.inputs import describe_network, read_shaking, resolved_study
from mainshock.study.metrics_step import assess_metrics
from mainshock.study.reliability_step import assess_reliability, check_reliability
from mainshock.study.restoration_step import recover, with_resources
from mainshock.study.results import FORMAT_VERSION, Findings, Results
from mainshock.study.schema import Earthquake, Study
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
    pgv_m_s: "pd.Series[float] | None" = None

    def add(self, section: str, findings: Findings) -> None:
        self.summary[section] = findings.summary
        for name, table in findings.tables.items():
            self.tables[name] = self.tables[name].join(table) if name in self.tables else table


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
        run = _read(study, workers)
        if run.pgv_m_s is None:
            _take_totals(run, study.earthquake[0], analyses)
        else:
            _simulate(run, analyses, in_full)
        if "restoration" in analyses:
            _restore(run)
    return run, said


def check_study(study: Study, workers: Workers) -> Results:
    """Read and validate every input, without sampling."""
    with notes.gather() as said:
        run = _read(study, workers)
        if run.network is not None:
            k_factors(run.network.pipes)
            ways = check_reliability(run.network, study.reliability)
            supply_graph(run.network, pipes_only(run.network), ways)
        with_resources(study.restoration, run.network)
    return _results(run, said)


def _read(study: Study, workers: Workers) -> _Run:
    name = study.network.file.name if study.network else "Restoration from damage totals"
    run = _Run(study, workers, {"title": study.title or name})
    if study.network is None:
        return run
    workers.show("Reading the network", None)
    keys = dict(study.network)
    network = run.network = reused("network", repr(keys), lambda: read_network(**keys))
    run.summary["network"] = describe_network(network)
    run.tables["nodes"] = network.nodes
    if study.earthquake and study.earthquake[0].repairs is None:
        workers.show("Working out the shaking", None)
        given = (network, study.earthquake[0], study.network.encoding)
        shaking = reused("shaking", given, lambda: read_shaking(*given))
        run.pgv_m_s = shaking.pgv_m_s
        run.summary["earthquakes"] = [
            {
                "title": shaking.title,
                "min_pgv_cm_s": float(shaking.pgv_m_s.min()) / CM,
                "mean_pgv_cm_s": float(shaking.pgv_m_s.mean()) / CM,
                "max_pgv_cm_s": float(shaking.pgv_m_s.max()) / CM,
            }
        ]
        run.tables["pipes"] = pipe_table(network, shaking.pgv_m_s, study)
    return run


def _take_totals(run: _Run, earthquake: Earthquake, analyses: Collection[Analysis]) -> None:
    if "restoration" not in analyses:
        raise InputError(
            "The earthquake is given as totals of repairs, which don't say where the damage is.",
            "Give a network and its shaking, or run mainshock restore.",
        )
    repairs, breaks = earthquake.repairs or 0.0, earthquake.breaks or 0.0
    notes.assume(
        "The damage is given as totals, so it has no range and no map, and who is cut off isn't "
        "worked out."
    )
    run.summary["earthquakes"] = [{"title": f"{repairs:,g} repairs, {breaks:,g} of them breaks"}]
    run.summary["damage"] = {
        "expected_repairs": repairs,
        "expected_leaks": repairs - breaks,
        "expected_breaks": breaks,
    }


def _simulate(run: _Run, analyses: Collection[Analysis], in_full: bool) -> None:
    assert run.network is not None
    assert run.pgv_m_s is not None
    run.workers.show("Sampling damage (the first run also compiles)", None)
    damage = draw_samples(run.network, run.pgv_m_s, run.study)
    run.tables["samples"] = damage.totals
    run.summary["damage"] = summarise_damage(run.tables["pipes"], run.tables["samples"])
    if "reliability" in analyses:
        settings = run.study.reliability
        run.add(
            "reliability", assess_reliability(run.network, damage, settings, run.workers, in_full)
        )
    if "metrics" in analyses:
        failure = run.tables["pipes"]["failure_probability"]
        run.add("metrics", assess_metrics(run.network, failure, run.study, run.workers))


def _restore(run: _Run) -> None:
    run.workers.show("Following the repairs", None)
    damage, totals = run.summary["damage"], run.tables.get("samples")
    recovery = recover(
        run.study, run.network, damage["expected_repairs"], damage["expected_breaks"], totals
    )
    run.summary["restoration"] = recovery.summary
    run.tables["restoration"] = recovery.curve
    if totals is not None and recovery.samples is not None:
        run.tables["samples"] = totals.join(recovery.samples)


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
