"""What a run gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd

from mainshock.core.notes import Notes
from mainshock.network.geometry import Geometry

FORMAT_VERSION = 1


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
    files: Mapping[str, bytes] = field(default_factory=dict)
    """The networks as the plans leave them, by file name."""
    folder: Path | None = None
    """Where they were saved, or read from."""

    def __repr__(self) -> str:
        return f"<Results: {self.summary['title']}>"


TABLES = tuple(
    each.name
    for each in fields(Results)
    if each.name not in ("summary", "study", "drawing", "files", "folder")
)


def gathered(
    summary: dict[str, Any],
    tables: dict[str, pd.DataFrame],
    said: Notes,
    study: dict[str, Any],
    drawing: Geometry | None = None,
    files: Mapping[str, bytes] | None = None,
) -> Results:
    whole = {
        "format_version": FORMAT_VERSION,
        "generator": "mainshock",
        **summary,
        "tables": sorted(tables),
        **({"files": sorted(files)} if files else {}),
    }
    sentences = {"assumptions": said.assumptions, "warnings": said.warnings}
    return Results(
        summary=whole | sentences,
        study=study,
        drawing=drawing,
        files=files or {},
        folder=None,
        **tables,
    )


@dataclass(frozen=True)
class Findings:
    """What one analysis adds to the results."""

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    """Whole tables, or more columns for those that the run has."""
    files: Mapping[str, bytes] = field(default_factory=dict)


def sweep_table(sweep: dict[str, Any]) -> pd.DataFrame:
    """From that part of a summary, indexed by the keys that vary. A list becomes its text."""
    rows = [
        {name: str(cell) if isinstance(cell, list | dict) else cell for name, cell in row.items()}
        for row in sweep["points"]
    ]
    table = pd.DataFrame(rows).astype(dict.fromkeys(sweep["fields"], float))
    return table.set_index(list(sweep["keys"]))
