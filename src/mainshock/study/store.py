"""The files of a results folder."""

import csv
import io
import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from mainshock.core.batches import split
from mainshock.core.errors import InputError
from mainshock.core.tables import as_cell, from_cell
from mainshock.study.folder import GEOPACKAGE, PLAN_FILE, STUDY, SUMMARY, is_results_folder
from mainshock.study.geopackage import read_drawing, write_geopackage
from mainshock.study.results import FORMAT_VERSION, TABLES, Results, sweep_table

_TEXT_COLUMNS: tuple[str, ...] = ("id", "from_node", "to_node", "kind", "material", "joint", "soil")
_TEXT_COLUMNS += ("pipes", "chains", "node", "source", "method")
_TEXT_COLUMNS += (
    "material_given",
    "install_date",
    "title",
    "cause",
    "zone",
    "crew",
    "pipe",
    "what_if",
    "county",
    *("cohort", "date", "fate", "family", "flaw", "action", "old_material"),
)
_WHOLE_COLUMNS = (
    "event",
    "sampled_leaks",
    "sampled_breaks",
    "fault_crossings",
    "sample",
    "rank",
    "order",
    "group",
    "path",
    "states",
    "unconverged",
    "line",
    "plan",
    "previous_breaks",
)
_ROWS_AT_ONCE = 50_000


def write_results(results: Results, folder: Path) -> None:
    summary = json.dumps(results.summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / SUMMARY).write_text(f"{summary}\n", encoding="utf-8")
    (folder / STUDY).write_text(tomli_w.dumps(results.study), encoding="utf-8")
    for name in TABLES:
        if (table := getattr(results, name)) is not None:
            (folder / f"{name}.csv").write_bytes(table_bytes(table))
    for name, content in results.files.items():
        (folder / name).write_bytes(content)
    if results.drawing and results.pipes is not None:
        write_geopackage(
            folder / GEOPACKAGE, results.drawing, results.pipes, results.nodes, results.plan
        )


def table_bytes(table: pd.DataFrame) -> bytes:
    table = table.reset_index()
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(as_cell(str(name)) for name in table.columns)
    for batch in split(len(table), _ROWS_AT_ONCE):
        part = table.iloc[batch.start : batch.stop]
        writer.writerows(zip(*(_cells(column) for _, column in part.items()), strict=True))
    content = text.getvalue()
    # Excel needs the byte-order mark to read other scripts; simple readers are better without it.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def _cells(column: pd.Series) -> list[str]:
    """Each value is formatted once, which is several times as quick as pandas's own writer."""
    codes, values = pd.factorize(column)
    if column.dtype.kind == "f":
        texts = [f"{value:.14g}" for value in values.tolist()]
    elif column.dtype.kind in "iub":
        texts = [*map(str, values.tolist())]
    else:
        texts = [as_cell(str(value)) for value in values.tolist()]
    return np.array([*texts, ""], dtype=object)[codes].tolist()


def load_results(folder: Path | str) -> Results:
    """Open a results folder."""
    folder = Path(folder)
    if not is_results_folder(folder):
        raise InputError("These aren't Mainshock results.", "Give a folder from --out.", folder)
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        if summary["format_version"] > FORMAT_VERSION:
            raise InputError("A later Mainshock wrote these results.", "Upgrade it.", folder)
        study = tomllib.loads((folder / STUDY).read_text(encoding="utf-8"))
        if "sweep" in summary:
            return Results(summary=summary, study=study, sweep=sweep_table(summary["sweep"]))
        written = [name for name in TABLES if name in summary["tables"]]
        is_drawn = "pipes" in written and summary["network"]["coordinates"] != "missing"
        return Results(
            summary=summary,
            study=study,
            drawing=read_drawing(folder / GEOPACKAGE, summary["network"]) if is_drawn else None,
            files={
                name: (folder / name).read_bytes()
                for name in summary.get("files", [])
                if PLAN_FILE.fullmatch(name)
            },
            **{name: _read_table(folder / f"{name}.csv") for name in written},
        )
    except InputError:
        raise
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"The results are damaged: {error}", "Run them again.", folder) from None


def _read_table(path: Path) -> pd.DataFrame:
    numeric = pd.read_csv(path, nrows=0).columns.difference(list(_TEXT_COLUMNS))
    table = pd.read_csv(
        path,
        converters=dict.fromkeys(_TEXT_COLUMNS, from_cell),
        keep_default_na=False,  # NA is a fine id
        na_values={name: [""] for name in numeric},
    )
    counts = ["repairs", "leaks", "breaks"] if {"sample", "crew"} & {*table} else []
    if table.empty:  # without rows, nothing says what the columns hold
        kinds = dict.fromkeys(_TEXT_COLUMNS, "str") | dict.fromkeys(
            [*_WHOLE_COLUMNS, *counts], "int64"
        )
        table = table.astype({name: kinds.get(name, "float64") for name in table.columns})
    measures = table.select_dtypes("integer").columns.difference([*_WHOLE_COLUMNS, *counts])
    table = table.astype(dict.fromkeys(measures, float))
    return table.set_index(table.columns[0])
