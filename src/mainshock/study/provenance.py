"""The record of a study as it ran: its keys, its inputs' digests and the versions used."""

import hashlib
import platform
from collections.abc import Iterable, Mapping
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

from mainshock.core import notes
from mainshock.core.sidecars import parts_of
from mainshock.hazard.ground_motion import DEFAULT_MODEL
from mainshock.study.schema import Study

_UNREADABLE = ""
_PACKAGES = ("mainshock", "epanet-plus", "numpy", "scipy", "numba", "pandas", "pyproj", "pygmm")


def resolved_study(study: Study, files: Mapping[Path, str] | None = None) -> dict[str, Any]:
    """The study as it ran, with absolute paths. `files` are all that it read."""
    keys = study.model_dump(mode="json", exclude_none=True)
    modelled = [row for row, each in enumerate(study.earthquake) if each.is_modelled]
    if modelled and not study.has_rates and not study.risk.model:
        keys["earthquake"][modelled[0]].setdefault("model", DEFAULT_MODEL)
    keys["hydraulics"] |= {
        "break_area": study.hydraulics.break_share_of_bore,
        "breaks_close_pipe": study.hydraulics.closes_broken_pipes,
    }
    if not study.sweep.vary:
        del keys["sweep"]
    for name, section in study.lifelines.items():
        lifeline = section.lifeline(name, [*study.lifelines], [])
        keys["lifelines"][name]["reliance"] = lifeline.reliance
    keys["provenance"] = {
        "inputs": [
            {"key": key, "name": path.name, "sha256": _digest(path)}
            for path, key in (files or study.files).items()
        ],
        "versions": {"python": platform.python_version()} | {p: version(p) for p in _PACKAGES},
    }
    return keys


def warn_of_changed_inputs(study: Study) -> None:
    """A stored study repeats its run only while its files are as they were."""
    recorded = study.provenance.get("inputs")
    records = (
        [each for each in recorded if isinstance(each, dict)] if isinstance(recorded, list) else []
    )
    for path, key in study.files.items():
        digests = [each.get("sha256") for each in records if each.get("name") == path.name]
        if digests and _digest(path) not in (*digests, _UNREADABLE):
            notes.warn(
                "changed-input-file",
                f"{path.name} ({key}) has changed since this study was stored, so the results may "
                "differ from the stored ones.",
            )


def identity(what: object, studies: Iterable[Study], files: Iterable[Path]) -> str:
    """All that a run's batches depend on, with this copy of the code and, for ages, the date."""
    code = [(str(p), p.stat().st_mtime_ns) for p in sorted(Path(__file__).parents[1].rglob("*.py"))]
    keys = [
        (each.model_dump_json(), each.condition and not each.condition.as_of and date.today())
        for each in studies
    ]
    return repr((what, keys, [*map(_digest, files)], [*map(version, _PACKAGES)], code))


def _digest(path: Path) -> str:
    """Of all of a dataset's files, one after another."""
    digest = hashlib.sha256()
    try:
        for part in parts_of(path):
            if not part.is_file():  # such as a device, which has no end
                return _UNREADABLE
            with part.open("rb") as file:
                while block := file.read(2**20):
                    digest.update(block)
    except OSError:  # an analysis that needs the file will say so
        return _UNREADABLE
    return digest.hexdigest()
