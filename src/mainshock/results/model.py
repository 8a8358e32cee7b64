"""What a run gives."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from mainshock.core.notes import Note, Notes
from mainshock.network.geometry import Geometry

FORMAT_VERSION = 1
SUMMARY_HEAD = {"format_version": FORMAT_VERSION, "generator": "mainshock"}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Results:
    """The contents of a results folder. A table is None where its analysis wasn't run."""

    summary: dict[str, Any]
    study: dict[str, Any]
    """With every default filled in, and the hashes of the inputs."""
    pipes: pd.DataFrame | None = None
    nodes: pd.DataFrame | None = None
    samples: pd.DataFrame | None = None
    restoration: pd.DataFrame | None = None
    drawing: Geometry | None = None
    repairs_by_event: pd.DataFrame | None = None
    repairs_by_day: pd.DataFrame | None = None
    repairs_by_cause: pd.DataFrame | None = None
    repairs_by_material: pd.DataFrame | None = None
    repairs_by_diameter: pd.DataFrame | None = None
    cut_sets: pd.DataFrame | None = None
    cut_set_groups: pd.DataFrame | None = None
    pairs: pd.DataFrame | None = None
    paths: pd.DataFrame | None = None
    facilities: pd.DataFrame | None = None
    service_samples: pd.DataFrame | None = None
    tanks: pd.DataFrame | None = None
    fires: pd.DataFrame | None = None
    empirical_restoration: pd.DataFrame | None = None
    restoration_samples: pd.DataFrame | None = None
    work_list: pd.DataFrame | None = None
    repair_curves: pd.DataFrame | None = None
    repair_steps: pd.DataFrame | None = None
    repair_sequences: pd.DataFrame | None = None
    what_ifs: pd.DataFrame | None = None
    what_if_curves: pd.DataFrame | None = None
    hazus: pd.DataFrame | None = None
    sweep: pd.DataFrame | None = None
    plan: pd.DataFrame | None = None
    plan_convergence: pd.DataFrame | None = None
    break_records: pd.DataFrame | None = None
    cohorts: pd.DataFrame | None = None
    survival_curves: pd.DataFrame | None = None
    survival_fits: pd.DataFrame | None = None
    backtest: pd.DataFrame | None = None
    effect_values: pd.DataFrame | None = None
    supermatrix_unweighted: pd.DataFrame | None = None
    supermatrix_weighted: pd.DataFrame | None = None
    supermatrix_limit: pd.DataFrame | None = None
    repair_density_by_event: pd.DataFrame | None = None
    hazus_comparison: pd.DataFrame | None = None
    recovery: pd.DataFrame | None = None
    recovery_samples: pd.DataFrame | None = None
    crew_tasks: pd.DataFrame | None = None
    what_if_recovery: pd.DataFrame | None = None
    people_by_day: pd.DataFrame | None = None
    areas: pd.DataFrame | None = None
    critical_customers: pd.DataFrame | None = None
    critical_dependencies: pd.DataFrame | None = None
    fire_flow: pd.DataFrame | None = None
    fire_flow_by_day: pd.DataFrame | None = None
    goals: pd.DataFrame | None = None
    what_if_goals: pd.DataFrame | None = None
    tickets: pd.DataFrame | None = None
    risk_curve: pd.DataFrame | None = None
    risk_by_source: pd.DataFrame | None = None
    risk_by_magnitude: pd.DataFrame | None = None
    risk_earthquakes: pd.DataFrame | None = None
    risk_goals: pd.DataFrame | None = None
    risk_areas: pd.DataFrame | None = None
    risk_sensitivity: pd.DataFrame | None = None
    risk_samples: pd.DataFrame | None = None
    files: Mapping[str, bytes] = field(default_factory=dict)
    """The networks as the plans leave them, and the crews' sheets, by file name."""
    folder: Path | None = None
    """Where they were saved, or read from."""
    other_tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Those that have no attribute above."""
    notes: Sequence[Note] = ()
    """The summary's assumptions and warnings, with their codes. A folder stores no codes."""

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """All that there are, by name."""
        named = {name: table for name in TABLES if (table := getattr(self, name)) is not None}
        return {**named, **self.other_tables}

    def __repr__(self) -> str:
        return f"<Results: {self.summary['title']}>"


TABLES = tuple(each.name for each in fields(Results) if each.type == pd.DataFrame | None)


def build_results(
    summary: dict[str, Any],
    tables: Mapping[str, pd.DataFrame],
    notes: Notes,
    study: dict[str, Any],
    drawing: Geometry | None = None,
    files: Mapping[str, bytes] | None = None,
) -> Results:
    whole = {**SUMMARY_HEAD, **summary, "tables": sorted(tables)}
    if files:
        whole["files"] = sorted(files)
    whole |= {"assumptions": notes.assumptions, "warnings": notes.warnings}
    results = Results(summary=whole, study=study, drawing=drawing, files=files or {}, notes=notes)
    return with_tables(results, tables)


def with_tables(results: Results, tables: Mapping[str, pd.DataFrame]) -> Results:
    named: dict[str, Any] = {name: table for name, table in tables.items() if name in TABLES}
    others = {name: table for name, table in tables.items() if name not in TABLES}
    return replace(results, **named, other_tables={**results.other_tables, **others})


def with_notes(results: Results, notes: Iterable[Note]) -> Results:
    summary, added = results.summary, Notes(each for each in notes if each not in results.notes)
    sentences = {
        "assumptions": summary["assumptions"] + added.assumptions,
        "warnings": summary["warnings"] + added.warnings,
    }
    return replace(results, summary=summary | sentences, notes=[*results.notes, *added])


def sweep_table(sweep: dict[str, Any]) -> pd.DataFrame:
    """From that part of a summary, indexed by the keys that vary. A list becomes its text."""
    rows = [
        {name: str(cell) if isinstance(cell, list | dict) else cell for name, cell in row.items()}
        for row in sweep["points"]
    ]
    table = pd.DataFrame(rows).astype(dict.fromkeys(sweep["fields"], float))
    return table.set_index(list(sweep["keys"]))
