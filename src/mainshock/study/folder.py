"""Putting a results folder in place whole or not at all, and never over someone else's files."""

import json
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from mainshock.core.errors import InputError
from mainshock.core.wording import some
from mainshock.study.results import TABLES

SUMMARY = "summary.json"
STUDY = "study.toml"
GEOPACKAGE = "results.gpkg"
REPORT = "report.html"
PLAN_FILE = re.compile(r"plan_\d+(\.inp|_attributes\.csv)")
_OURS = {SUMMARY, STUDY, GEOPACKAGE, REPORT, *(f"{name}.csv" for name in TABLES)}
# What file browsers and GIS viewers leave behind just by looking.
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini", f"{GEOPACKAGE}-wal", f"{GEOPACKAGE}-shm"}
_ELSEWHERE = "Choose another folder with --out."


def is_results_folder(folder: Path) -> bool:
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return False
    return isinstance(summary, dict) and summary.get("generator") == "mainshock"


def require_replaceable(folder: Path) -> None:
    try:
        _require_replaceable(folder)
    except OSError as error:
        raise _unwritable(folder, error) from None


def _require_replaceable(folder: Path) -> None:
    existing = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not existing.is_dir():
        raise InputError("This is a file, so results can't go in it.", _ELSEWHERE, existing)
    if existing != folder:
        return
    if Path.cwd().is_relative_to(folder.resolve()):
        raise InputError("Results can't replace the folder that you are in.", _ELSEWHERE, folder)
    names = {entry.name for entry in folder.iterdir()} - _LITTER
    if names and not is_results_folder(folder):
        raise InputError(
            "Mainshock didn't write this folder, and won't replace it.", _ELSEWHERE, folder
        )
    if added := sorted(name for name in names - _OURS if not PLAN_FILE.fullmatch(name)):
        raise InputError(
            f"These earlier results hold files that Mainshock didn't write: {some(added)}.",
            f"Move them out. Or: {_ELSEWHERE}",
            folder,
        )


def require_inputs_outside(folder: Path, inputs: Mapping[Path, str]) -> None:
    for file, key in inputs.items():
        if file.resolve().is_relative_to(folder.resolve()):
            raise InputError(
                f"The results would replace {file.name}, which is the study's {key}.",
                _ELSEWHERE,
                folder,
            )


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """An empty folder to fill, which takes the place of `folder` if all goes well."""
    require_replaceable(folder)
    target = folder.resolve()
    # Not mkdtemp: its owner-only permissions would stay with the results.
    stem = f".{target.name}-{secrets.token_hex(4)}"
    fresh, earlier = target.with_name(f"{stem}.partial"), target.with_name(f"{stem}.earlier")
    try:
        fresh.mkdir(parents=True)
        yield fresh
        require_replaceable(folder)
        if target.exists():
            target.rename(earlier)
        fresh.rename(target)
        shutil.rmtree(earlier, ignore_errors=True)
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        with suppress(OSError):
            if not target.exists():
                earlier.rename(target)
        shutil.rmtree(fresh, ignore_errors=True)


def replace_file(path: Path, content: bytes) -> None:
    """Whole, or not at all."""
    fresh = path.with_name(f".{path.name}-{secrets.token_hex(4)}.partial")
    try:
        fresh.write_bytes(content)
        fresh.replace(path)
    except OSError as error:
        raise _unwritable(path.parent, error) from None
    finally:
        with suppress(OSError):
            fresh.unlink()


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"The results can't be written: {error.strerror or error}.",
        f"Close any of its files that are open, and check the disk's free space. Or: {_ELSEWHERE}",
        folder,
    )
