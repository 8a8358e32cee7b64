"""Reading a study's network, and the record of what was read."""

import hashlib
import platform
from collections.abc import Iterable, Mapping
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from mainshock.core import notes
from mainshock.core.reuse import reused
from mainshock.core.sidecars import parts_of
from mainshock.core.tables import normalise
from mainshock.core.units import KM, MM
from mainshock.hazard.ground_motion import DEFAULT_MODEL
from mainshock.network.materials import DEFAULT_MATERIAL, recognise_material
from mainshock.network.model import Network, consumption_m3_s, is_source
from mainshock.network.reader import read_network
from mainshock.study.schema import Study

_UNREADABLE = ""
_PACKAGES = ("mainshock", "epanet-plus", "numpy", "scipy", "numba", "pandas", "pyproj", "pygmm")


def study_network(study: Study) -> Network:
    assert study.network is not None
    keys = dict(study.network)
    # A code that has K factors of its own needs no other meaning.
    named = set(map(normalise, study.network.materials))
    own = [
        c for c in study.damage.k_factors if normalise(c) not in named and not recognise_material(c)
    ]
    keys["materials"] = (
        dict.fromkeys(own, keys["default_material"] or DEFAULT_MATERIAL) | keys["materials"]
    )
    return reused("network", repr(keys), lambda: read_network(**keys))


def pipe_table(network: Network) -> pd.DataFrame:
    """The pipes' own columns, as results show them."""
    pipes = network.pipes.drop(columns=["k1", "k2"]).rename(columns={"diameter_m": "diameter_mm"})
    return pipes.assign(diameter_mm=pipes["diameter_mm"] / MM)


def describe_network(network: Network) -> dict[str, Any]:
    pipes, nodes, origin = network.pipes, network.nodes, network.origin
    drawing = network.drawing
    frame = drawing.frame if drawing else None
    assumed = pipes[pipes["material_assumed"]]
    unknown = assumed[assumed["material_given"] != ""].groupby("material_given")["length_m"].sum()
    return {
        "pipes": len(pipes),
        "nodes": len(nodes),
        "length_km": network.length_km,
        "sources": int(is_source(nodes).sum()),
        "has_model": network.model is not None,
        "pumps": int((network.devices["kind"] == "pump").sum()),
        "valves": int((network.devices["kind"] == "valve").sum()),
        "demand_m3_s": float(consumption_m3_s(nodes).sum()),
        "default_material": assumed["material"].iloc[0] if len(assumed) else None,
        "default_material_share": float(assumed["length_m"].sum() / pipes["length_m"].sum()),
        "unknown_materials_km": (unknown.sort_values(ascending=False) / KM).to_dict(),
        "columns": origin.columns.used if origin.columns else {},
        "unused_columns": origin.columns.unused if origin.columns else [],
        "units": dict(origin.units),
        "coordinates": frame.kind if frame else "missing",
        "crs": frame.crs.to_string() if frame and frame.crs else None,
        "center": drawing.centre_lon_lat().tolist() if drawing and drawing.frame.crs else None,
        "metres_per_unit": frame.metres_per_unit if frame and not frame.crs else None,
    }


def resolved_study(study: Study, files: Mapping[Path, str] | None = None) -> dict[str, Any]:
    """The study as it ran, with absolute paths. `files` are all that it read."""
    keys = study.model_dump(mode="json", exclude_none=True)
    if scenario := next((each for each in keys["earthquake"] if "magnitude" in each), None):
        scenario.setdefault("model", DEFAULT_MODEL)
    settings = study.hydraulics.settings()
    keys["hydraulics"] |= {
        "break_area": settings.break_share_of_bore,
        "breaks_close_pipe": settings.closes_broken_pipes,
    }
    if not study.sweep.vary:
        del keys["sweep"]
    for name, section in study.lifelines.items():
        keys["lifelines"][name]["reliance"] = section.lifeline(
            name, [*study.lifelines], []
        ).reliance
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
                f"{path.name} ({key}) has changed since this study was stored, so the results may "
                "differ from the stored ones."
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
