"""The files of a results folder."""

import json
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.notes import Note
from mainshock.core.wording import count, some
from mainshock.network.geometry import Geometry
from mainshock.results.csv_files import (
    RESTORE_IT,
    layout_of,
    read_changed_table,
    read_table,
    read_unrecorded_table,
    table_bytes,
)
from mainshock.results.folder import (
    GEOPACKAGE,
    PLAN_FILE,
    REPORT,
    STUDY,
    SUMMARY,
    InTheWayError,
    LastRun,
    in_use,
    is_results_folder,
    last_run,
    put_in_place,
    replace_file,
    reporting_failure,
    require_usable,
    staging,
    unused_name,
)
from mainshock.results.geopackage import gis_layers, read_drawing, read_ids, write_geopackage
from mainshock.results.manifest import MANIFEST, Manifest, file_digest, read_manifest
from mainshock.results.model import FORMAT_VERSION, Results, sweep_table, with_notes, with_tables
from mainshock.results.tables import ColumnSpec
from mainshock.results.user_layers import copy_without, layer_digests
from mainshock.study.paths import absolute_path, change_paths, relative_path


def store_results(results: Results, report: str, folder: Path) -> Path:
    """Gives the folder that holds them: another, beside it, if a file there is in the way."""
    require_usable(folder)
    try:
        _store(results, report, folder)
    except InTheWayError as reason:
        beside = unused_name(absolute_path(folder, Path.cwd()))
        _store(results, report, beside)
        notes.warn(
            "results-in-other-folder",
            f"The new results are in {beside}. They couldn't go in {folder}, because {reason}. "
            "That folder still holds the earlier results.",
        )
        return beside
    return folder


def _store(results: Results, report: str, folder: Path) -> None:
    try:
        earlier = last_run(folder)
    except OSError as error:
        raise in_use(error, Path(error.filename or folder)) from None
    with staging(folder) as fresh:
        tables = results.tables
        _write_files(results, tables, fresh, folder)
        (fresh / REPORT).write_text(report, encoding="utf-8")
        files = {file.name: file_digest(file) for file in sorted(fresh.iterdir())}
        layers = _write_layers(results, fresh / GEOPACKAGE, folder / GEOPACKAGE, earlier)
        layouts = {name: layout_of(table) for name, table in tables.items()}
        (fresh / MANIFEST).write_bytes(Manifest(files, layers, layouts).as_bytes())
        kept = put_in_place(fresh, folder, earlier)
    if kept:
        notes.warn(
            "earlier-results-moved",
            f"The earlier results were moved to {kept}, since nothing shows whether you changed "
            "them. Delete that folder if you don't need it.",
        )


def _write_files(
    results: Results, tables: dict[str, pd.DataFrame], fresh: Path, folder: Path
) -> None:
    summary = json.dumps(results.summary, indent=2, ensure_ascii=False, allow_nan=False)
    (fresh / SUMMARY).write_text(f"{summary}\n", encoding="utf-8")
    study = change_paths("", results.study, lambda file, _: relative_path(file, folder))
    (fresh / STUDY).write_text(tomli_w.dumps(study), encoding="utf-8")
    for name, table in tables.items():
        (fresh / f"{name}.csv").write_bytes(table_bytes(table))
    for name, content in results.files.items():
        (fresh / name).write_bytes(content)


def _write_layers(
    results: Results, path: Path, last_path: Path, earlier: LastRun
) -> dict[str, str] | None:
    """Beside any layers that the user added to the last GeoPackage. Gives the digests of ours."""
    if earlier.user_layers:
        copy_without(last_path, earlier.layers, path)
    if results.drawing is None or results.pipes is None:
        return {} if earlier.user_layers else None
    layers = gis_layers(
        results.drawing, results.pipes, results.nodes, results.plan, results.work_list
    )
    # SQLite's names ignore case.
    if taken := [name for name in earlier.user_layers if name.lower() in layers]:
        raise InTheWayError(f"they would replace your own layer {some(taken)} of {GEOPACKAGE}")
    write_geopackage(path, layers, results.drawing.frame.crs)
    return layer_digests(path, layers)


def replace_report(folder: Path, report: str) -> None:
    manifest, path = read_manifest(folder), folder / REPORT
    with reporting_failure(folder):
        if manifest and path.exists() and manifest.is_changed(path):
            raise InputError(
                f"A new report would replace your changes to {REPORT}.",
                "Rename or delete it, or choose another folder with --out.",
                folder,
            )
        replace_file(path, report.encode())
        if manifest:
            redrawn = replace(manifest, files=manifest.files | {REPORT: file_digest(path)})
            replace_file(folder / MANIFEST, redrawn.as_bytes())


def read_results(folder: Path, declared: Mapping[str, list[ColumnSpec]]) -> Results:
    """`declared` has the columns of each table that a run can write."""
    if not is_results_folder(folder):
        raise InputError("These aren't Mainshock results.", "Give a folder from --out.", folder)
    reader = _Reader(folder, declared)
    summary = reader.read(SUMMARY, _read_summary)
    study = change_paths(
        "", reader.read(STUDY, _read_study), lambda file, _: str(absolute_path(file, folder))
    )
    stored = Results(summary=summary, study=study, folder=folder)
    results = reader.read(SUMMARY, lambda _: reader.filled(stored))
    if not reader.changed:
        return results
    sentence = (
        f"These files were changed after the run: {some(reader.changed)}. Any edited values "
        "are used as they now stand, and may disagree with the other figures."
    )
    changed = Note("results-changed", sentence, is_warning=True)
    return reader.read(SUMMARY, lambda _: with_notes(results, [changed]))


def _read_summary(path: Path) -> dict[str, Any]:
    summary: dict[str, Any] = json.loads(path.read_text(encoding="utf-8-sig"))
    if summary["format_version"] > FORMAT_VERSION:
        raise InputError("A later Mainshock wrote these results.", "Upgrade it.", path.parent)
    return summary | {"warnings": list(summary["warnings"])}


def _read_study(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text(encoding="utf-8-sig"))


class _Reader:
    def __init__(self, folder: Path, declared: Mapping[str, list[ColumnSpec]]) -> None:
        self._folder, self._manifest, self._declared = folder, read_manifest(folder), declared
        self.changed: list[str] = []

    def read(self, name: str, read: Callable[[Path], Any]) -> Any:
        path = self._folder / name
        try:
            if self._is_changed(path) and name not in self.changed:
                self.changed.append(name)
            return read(path)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError) as error:
            reason = getattr(error, "strerror", None) or repr(error)
            raise InputError(
                f"The results are damaged: {name} can't be read ({reason:.200}).",
                RESTORE_IT,
                self._folder,
            ) from None

    def _is_changed(self, path: Path) -> bool:
        manifest = self._manifest
        return manifest is not None and path.name in manifest.files and manifest.is_changed(path)

    def filled(self, results: Results) -> Results:
        """With the tables, files and drawing that the summary names."""
        summary, drawing = results.summary, None
        if "sweep" in summary:
            return replace(results, sweep=sweep_table(summary["sweep"]))
        written = [name for name in self._declared if name in summary["tables"]]
        tables = {name: self.read(f"{name}.csv", self._table) for name in written}
        # A summary can be edited to name any path, so it isn't trusted alone.
        recorded = self._manifest.files if self._manifest else {}
        names = [n for n in summary.get("files", []) if n in recorded or PLAN_FILE.fullmatch(n)]
        files = {name: self.read(name, Path.read_bytes) for name in names}
        if "pipes" in tables:
            network = summary["network"]
            self._require_every_row(tables, network)
            if network["coordinates"] != "missing":
                drawing = self.read(GEOPACKAGE, lambda path: self._drawing(path, tables, network))
        return with_tables(replace(results, files=files, drawing=drawing), tables)

    def _table(self, path: Path) -> pd.DataFrame:
        if self._manifest is None:
            return read_unrecorded_table(path, self._declared[path.stem])
        read = read_changed_table if path.name in self.changed else read_table
        return read(path, self._manifest.tables[path.stem])

    def _require_every_row(self, tables: dict[str, Any], network: dict[str, Any]) -> None:
        for name in ("pipes", "nodes"):
            if name in tables and len(tables[name]) != network[name]:
                raise InputError(
                    f"{name}.csv has {count(len(tables[name]), 'row')}, and not {network[name]:,}.",
                    RESTORE_IT,
                    self._folder,
                )

    def _drawing(self, path: Path, tables: dict[str, Any], network: dict[str, Any]) -> Geometry:
        """Also puts the pipes and nodes in the order of their shapes."""
        for name in (name for name in ("pipes", "nodes") if name in tables):
            ids, table = read_ids(path, name), tables[name]
            if ids.equals(table.index):
                continue
            if not ids.sort_values().equals(table.index.sort_values()):
                raise InputError(
                    f"{name}.csv and {GEOPACKAGE} no longer have the same {name}.",
                    RESTORE_IT,
                    self._folder,
                )
            tables[name] = table.loc[ids]
        return read_drawing(path, network)
