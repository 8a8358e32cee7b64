"""Finished batches, kept beside the results folder until the run ends.

They are NumPy archives of plain arrays, with their nesting as JSON: nothing in them is executed.
"""

import hashlib
import json
import shutil
import time
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from mainshock.core.batches import Portable

_Result = TypeVar("_Result")
_EVERY_S = 1.0


class Checkpoints:
    def __init__(
        self, results: Path, identity: Callable[[], str], tell: Callable[[str], None]
    ) -> None:
        """`identity` changes with anything that could change a batch."""
        target = results.resolve()
        self._folder = target.with_name(f".{target.name}.batches")
        self._identity, self._tell, self._calls = identity, tell, Counter[str]()
        self._saved_at, self._is_failing = time.monotonic(), False

    @cached_property
    def _prefix(self) -> str:
        prefix = _short_hash(self._identity())
        if stale := [each for each in self._files("*") if not each.name.startswith(prefix)]:
            self._tell("The inputs have changed, so the batches of an unfinished run are dropped.")
            for file in stale:
                file.unlink(missing_ok=True)
        return prefix

    def _files(self, stem: str) -> list[Path]:
        return sorted(self._folder.glob(f"{stem}.npz"))

    def through(
        self,
        stage: str,
        job: Portable[_Result],
        batches: list[range],
        run: Callable[[list[range]], Iterator[_Result]],
    ) -> Iterator[_Result]:
        """Those that were stored, and then the rest as they are run."""
        self._calls[stage] += 1
        name = _short_hash(f"{stage} {job.key or self._calls[stage]} {batches[:1]} {len(batches)}")
        done = 0
        if self._folder.is_dir():
            while stored := _load(self._path(name, done)):
                if not done:
                    self._tell("Resuming from the finished batches of an earlier run.")
                done += len(stored)
                yield from stored
        unsaved: list[_Result] = []
        for result in run(batches[done:]):
            if not self._is_failing:
                unsaved.append(result)
            if unsaved and time.monotonic() > self._saved_at + _EVERY_S:
                self._save(name, done, unsaved)
                done, unsaved = done + len(unsaved), []
            yield result
        if done and unsaved:
            self._save(name, done, unsaved)

    def _path(self, name: str, first: int) -> Path:
        return self._folder / f"{self._prefix}-{name}-{first}.npz"

    def _save(self, name: str, first: int, results: list[Any]) -> None:
        arrays: dict[str, Any] = {}
        arrays["nesting"] = np.array(json.dumps(_flattened(results, arrays)))
        path = self._path(name, first)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with path.with_suffix(".partial").open("wb") as file:
                np.savez(file, **arrays)
            path.with_suffix(".partial").replace(path)
        except OSError as error:
            with suppress(OSError):
                path.with_suffix(".partial").unlink()
            self._is_failing = True
            self._tell(f"Batches can't be kept ({error.strerror}); the run goes on without that.")
        self._saved_at = time.monotonic()

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _flattened(value: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.ndarray):
        arrays[key := f"a{len(arrays)}"] = value
        return key
    if isinstance(value, dict):
        return {key: _flattened(each, arrays) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_flattened(each, arrays) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def _nested(value: Any, arrays: Any) -> Any:
    if isinstance(value, dict):
        return {key: _nested(each, arrays) for key, each in value.items()}
    if isinstance(value, list):
        return [_nested(each, arrays) for each in value]
    return arrays[value] if isinstance(value, str) else value


def _load(path: Path) -> list[Any]:
    """Nothing from a file that is missing or damaged: those batches are just run again."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return list(_nested(json.loads(arrays["nesting"].item()), arrays))
    except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile):
        return []
