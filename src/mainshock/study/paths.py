"""The paths among a study's keys, wherever they stand."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from mainshock.core.keys import Section, keys_within, parts_of
from mainshock.core.values import FileOrTable
from mainshock.hazard.readings import Layer
from mainshock.hazard.susceptibility_maps import names_a_class

_POSITION = re.compile(r"\.\d+(?=\.)|\[\d+\]")

ChangePath = Callable[[Path, str], Any]
"""Called with a path and its key; gives what takes the path's place."""


@cache
def file_keys() -> set[str]:
    """Those at which text is a path."""
    from mainshock.study.schema import Study  # its what-ifs hold its own keys, so it imports this

    keys = keys_within(Study, inline=True)
    return {key.path for key in keys if any(p in (Path, FileOrTable) for p in parts_of(key.field))}


def input_files(value: object, key: str = "") -> Iterator[tuple[Path, str]]:
    """Each file named in a section or within, with its key. A layer's file has the layer's key."""
    if isinstance(value, Layer):
        value = value.file
    if isinstance(value, Path):
        yield value, key
    elif isinstance(value, list):
        for each in value:
            yield from input_files(each, key)
    elif isinstance(value, Section | dict):
        for name, inner in dict(value).items():
            if isinstance(value, Section) or isinstance(inner, Section):
                yield from input_files(inner, f"{key}.{name}" if key else name)


def is_file_key(key: str) -> bool:
    """Also with a position, as in `earthquake.1.shakemap`, or with the user's word for NAME."""
    plain = _POSITION.sub("", key)
    return any(fnmatchcase(plain, each.replace("NAME", "*")) for each in file_keys())


def is_path(key: str, value: object) -> bool:
    is_class = key.endswith(".susceptibility") and names_a_class(value)
    return isinstance(value, str | Path) and is_file_key(key) and not is_class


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
    if is_path(key, value):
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
