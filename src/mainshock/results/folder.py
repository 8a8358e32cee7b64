"""Putting results in a folder, in place of only what its last run wrote and nobody changed."""

import itertools
import json
import re
import secrets
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mainshock.core.errors import InputError
from mainshock.core.wording import some
from mainshock.results.manifest import MANIFEST, read_manifest
from mainshock.results.user_layers import is_database, is_held_open, layer_digests, layer_names

SUMMARY = "summary.json"
STUDY = "study.toml"
GEOPACKAGE = "results.gpkg"
REPORT = "report.html"
PLAN_FILE = re.compile(r"plan_\d+(\.inp|_attributes\.csv)")
_SET_ASIDE = "earlier-results"
# What file browsers leave behind just by looking.
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}
_GEOPACKAGE_FILES = [GEOPACKAGE, f"{GEOPACKAGE}-wal", f"{GEOPACKAGE}-shm"]
_ELSEWHERE = "Choose another folder with --out."


class InTheWayError(Exception):
    """Why finished results can't go in the folder that was asked for."""


@dataclass(frozen=True)
class LastRun:
    """What is still in a folder, of all that its last run wrote."""

    files: list[str] = field(default_factory=list)
    layers: list[str] = field(default_factory=list)
    user_layers: list[str] = field(default_factory=list)
    """Those that were added to its GeoPackage."""
    changed: list[str] = field(default_factory=list)
    is_recorded: bool = True
    """Without a manifest, nothing shows whether a file was changed."""


def _stored_summary(folder: Path) -> dict[str, Any] | None:
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        return None
    is_ours = isinstance(summary, dict) and summary.get("generator") == "mainshock"
    return summary if is_ours else None


def is_results_folder(folder: Path) -> bool:
    return read_manifest(folder) is not None or _stored_summary(folder) is not None


def last_run(folder: Path) -> LastRun:
    manifest = read_manifest(folder)
    if manifest is None:
        return _unrecorded_run(folder)
    files = [name for name in (*manifest.files, MANIFEST) if (folder / name).is_file()]
    changed = [name for name in files if name != MANIFEST and manifest.is_changed(folder / name)]
    geopackage = folder / GEOPACKAGE
    if manifest.layers is None or not geopackage.is_file():
        return LastRun(files, changed=changed)
    if not is_database(geopackage):
        return LastRun(files, changed=[*changed, GEOPACKAGE])
    layers, user_layers = _sorted_layers(geopackage, manifest.layers)
    for name, digest in layer_digests(geopackage, layers).items():
        if digest != manifest.layers[name]:
            changed.append(f"the layer {name} of {GEOPACKAGE}")
    files += [name for name in _GEOPACKAGE_FILES if (folder / name).is_file()]
    return LastRun(files, layers, user_layers, changed)


def _sorted_layers(geopackage: Path, written: Collection[str]) -> tuple[list[str], list[str]]:
    """The run's, and the user's."""
    names = layer_names(geopackage)
    return [name for name in names if name in written], [
        name for name in names if name not in written
    ]


def _unrecorded_run(folder: Path) -> LastRun:
    summary = _stored_summary(folder)
    if summary is None:
        return LastRun()
    tables = ["sweep"] if "sweep" in summary else summary.get("tables", [])
    names = [SUMMARY, STUDY, REPORT, MANIFEST, *_GEOPACKAGE_FILES]
    names += [f"{name}.csv" for name in tables if str(name).isidentifier()]
    names += [name for name in summary.get("files", []) if PLAN_FILE.fullmatch(name)]
    files = [name for name in names if (folder / name).is_file()]
    written = ({"pipes", "nodes", "plan"} & {*tables}) | {"repair_density"}
    has_layers = GEOPACKAGE in files and is_database(folder / GEOPACKAGE)
    layers, user_layers = _sorted_layers(folder / GEOPACKAGE, written) if has_layers else ([], [])
    return LastRun(files, layers, user_layers, is_recorded=False)


def possibly_changed(folder: Path) -> list[str]:
    """Those that were changed; or without a manifest, all of the tables, the latest first."""
    earlier = last_run(folder)
    if earlier.is_recorded:
        return earlier.changed
    names = [name for name in earlier.files if name.endswith((".csv", ".json"))]
    return sorted(names, key=lambda name: -(folder / name).stat().st_mtime)


def require_usable(folder: Path) -> None:
    """A folder that is new, empty or holds earlier results."""
    with reporting_failure(folder):
        existing = next(place for place in (folder, *folder.absolute().parents) if place.exists())
        if not existing.is_dir():
            raise InputError("This is a file, so results can't go in it.", _ELSEWHERE, existing)
        if existing != folder:
            return
        if Path.cwd().is_relative_to(folder.resolve()) and not is_results_folder(folder):
            raise InputError(
                "Results can't replace the folder that you are in.", _ELSEWHERE, folder
            )
        if {entry.name for entry in folder.iterdir()} - _LITTER and not is_results_folder(folder):
            raise InputError(
                "Mainshock didn't write this folder, and won't replace it.", _ELSEWHERE, folder
            )


def require_replaceable(folder: Path, inputs: Mapping[Path, str]) -> None:
    """Before a run, when a refusal costs nothing. `inputs` are its files, with their keys."""
    require_usable(folder)
    try:
        earlier = last_run(folder)
    except OSError:  # open in another program, which may be closed by the end of the run
        earlier = LastRun([entry.name for entry in folder.glob("*")])
    replaced = {(folder / name).resolve() for name in (*earlier.files, "")}
    for file, key in inputs.items():
        if file.resolve() in replaced:
            raise InputError(
                f"The results would replace {file.name}, which is the study's {key}.",
                f"Use a copy of it. Or: {_ELSEWHERE}",
                folder,
            )
    if earlier.changed:
        raise InputError(
            f"New results would replace your changes to {some(earlier.changed)}.",
            f"Rename what you want to keep, and delete the rest. Or: {_ELSEWHERE}",
            folder,
        )


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """An empty folder on the same disk, in which to write the results before they are placed."""
    # Not mkdtemp: on Windows its owner-only permissions would stay with the files.
    fresh = _hidden_beside(folder.resolve(), "partial")
    try:
        with reporting_failure(folder):
            fresh.mkdir(parents=True)
            yield fresh
    finally:
        shutil.rmtree(fresh, ignore_errors=True)


def put_in_place(fresh: Path, folder: Path, earlier: LastRun) -> Path | None:
    """All of the files, or none. Gives the place of earlier results that had to be kept."""
    if not folder.exists():
        fresh.rename(folder.resolve())
        return None
    names = [entry.name for entry in fresh.iterdir()]
    _require_clear(folder, names, earlier)
    aside = (
        _hidden_beside(folder.resolve(), "earlier")
        if earlier.is_recorded
        else unused_name(folder / _SET_ASIDE)
    )
    aside.mkdir()
    # A folder without its summary doesn't open, so a crash here can't mix two runs' results.
    leaving = sorted(earlier.files, key=lambda name: (name != SUMMARY, name == MANIFEST))
    arriving = sorted(names, key=lambda name: (name == SUMMARY, name != MANIFEST))
    moves = [(folder / name, aside / name) for name in leaving]
    moves += [(fresh / name, folder / name) for name in arriving]
    try:
        _move_all(moves)
    except BaseException:
        with suppress(OSError):
            aside.rmdir()
        raise
    if not earlier.is_recorded:
        return aside
    shutil.rmtree(aside, ignore_errors=True)
    return None


def _require_clear(folder: Path, names: Collection[str], earlier: LastRun) -> None:
    if earlier.changed:
        raise InTheWayError(f"they would replace your changes to {some(earlier.changed)}")
    # Only Windows would refuse to move it, and elsewhere the edits still to come would be lost.
    if (earlier.layers or earlier.user_layers) and is_held_open(folder / GEOPACKAGE):
        raise InTheWayError(f"{GEOPACKAGE} is open in another program")
    if users := [name for name in names if name not in earlier.files and (folder / name).exists()]:
        raise InTheWayError(f"they would replace your own {some(sorted(users))}")


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    except BaseException as error:
        for moved_from, moved_to in reversed(done):
            moved_to.rename(moved_from)
        if isinstance(error, OSError):
            raise in_use(error, moves[len(done)][0]) from None
        raise


def in_use(error: OSError, file: Path) -> InTheWayError:
    if isinstance(error, PermissionError):
        return InTheWayError(f"{file.name} is open in another program, or is protected")
    return InTheWayError(f"{file.name} can't be replaced ({error.strerror})")


def unused_name(path: Path) -> Path:
    numbered = (path.with_name(f"{path.name}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not each.exists())


def _hidden_beside(path: Path, purpose: str) -> Path:
    return path.with_name(f".{path.name}-{secrets.token_hex(4)}.{purpose}")


def replace_file(path: Path, content: bytes) -> None:
    """Whole, or not at all."""
    fresh = _hidden_beside(path, "partial")
    try:
        with reporting_failure(path.parent):
            fresh.write_bytes(content)
            fresh.replace(path)
    finally:
        with suppress(OSError):
            fresh.unlink()


@contextmanager
def reporting_failure(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"The results can't be written: {error.strerror or error}.",
            "Close any of its files that are open, and check the disk's free space. "
            f"Or: {_ELSEWHERE}",
            folder,
        ) from None
