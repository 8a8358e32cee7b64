"""The paths among a study's keys, wherever they stand."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from mainshock.study.sections.earthquake import LAYER_KEYS

# Where text is a path.
FILE_KEYS = {
    *(f"network.{key}" for key in ("file", "attributes", "sources")),
    *(f"earthquake.{key}" for key in ("shakemap", "shakemap_uncertainty", "damage_file")),
    *(f"earthquake.{key}{inner}" for key in LAYER_KEYS for inner in ("", ".file")),
    "aftershocks.vs30_m_s",
    "aftershocks.vs30_m_s.file",
    "condition.breaks_file",
    "damage.ageing_factor.file",
    "hazus.aftershocks.file",
    "hazus.file",
    "plan.new_pipes_file",
    "repair_order.failure_probability",
    "repair_order.failure_probability.file",
    "repair_order.pipe_repair_hours",
    "repair_order.pipe_repair_hours.file",
    "restoration.valves_file",
    "restoration.zones_from",
    "restoration.zones_from.file",
}
_POSITION = re.compile(r"\.\d+(?=\.)|\[\d+\]")

ChangePath = Callable[[Path, str], Any]
"""Called with a path and its key; gives what takes the path's place."""


def is_file_key(key: str) -> bool:
    """Also with a position, as in `earthquake.1.shakemap`."""
    return _POSITION.sub("", key) in FILE_KEYS


def change_paths(key: str, value: Any, change: ChangePath) -> Any:
    """A copy of one key's value, or of a whole study where `key` is empty."""
    if key == "what_if":
        return {name: change_paths("", keys, change) for name, keys in value.items()}
    if key == "sweep.vary":
        return {
            varied: [change_paths(varied, each, change) for each in values]
            for varied, values in value.items()
        }
    if isinstance(value, Mapping):
        return {
            name: change_paths(f"{key}.{name}" if key else name, inner, change)
            for name, inner in value.items()
        }
    if isinstance(value, list):  # of sections; a list of text holds ids
        return [
            change_paths(key, each, change) if isinstance(each, Mapping) else each for each in value
        ]
    if isinstance(value, str | Path) and is_file_key(key):
        return change(Path(value), key)
    return value


def paths_in(keys: Mapping[str, Any]) -> list[tuple[Path, str]]:
    """Each with its key."""
    paths: list[tuple[Path, str]] = []
    change_paths("", keys, lambda path, key: paths.append((path, key)))
    return paths


def relative_path(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return file.as_posix()


def absolute_path(file: Path, folder: Path) -> Path:
    """Links aren't followed, so that this undoes `relative_path`."""
    return Path(os.path.abspath(folder / file))  # noqa: PTH100
