"""Reading a study's network and earthquake, and the record of what was read."""

import hashlib
import platform
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from mainshock.core import notes
from mainshock.core.text import read_bytes
from mainshock.core.units import CM
from mainshock.hazard.grid_xml import read_shakemap
from mainshock.hazard.ground_motion import MODELS, median_pgv
from mainshock.hazard.pgv import read_pgv_table
from mainshock.hazard.scenario import scenario_pgv
from mainshock.hazard.shakemap import interpolate_pgv
from mainshock.network.model import Network, consumption_m3_s, is_source
from mainshock.study.schema import Earthquake, Study

_PACKAGES = ("mainshock", "epanet-plus", "numpy", "scipy", "numba", "pandas", "pyproj")


@dataclass(frozen=True)
class Shaking:
    title: str
    pgv_m_s: "pd.Series[float]"


def read_shaking(network: Network, earthquake: Earthquake, code_page: str | None) -> Shaking:
    if earthquake.shakemap is not None:
        shakemap = read_shakemap(earthquake.shakemap)
        return Shaking(f"ShakeMap: {shakemap.title}", interpolate_pgv(network, shakemap))
    if earthquake.pgv_file is not None:
        pgv = read_pgv_table(network, earthquake.pgv_file, code_page)
        return Shaking(f"PGV from {earthquake.pgv_file.name}", pgv)
    if earthquake.pgv_cm_s is not None:
        notes.assume(
            f"Every pipe has a peak ground velocity (PGV) of {earthquake.pgv_cm_s:g} cm/s."
        )
        pgv = pd.Series(earthquake.pgv_cm_s * CM, index=network.pipes.index)
        return Shaking(f"Uniform PGV of {earthquake.pgv_cm_s:g} cm/s", pgv)
    assert earthquake.magnitude is not None
    model = MODELS[earthquake.model]
    basis = model.citation + (f" on {earthquake.site}" if model.uses_site else "")
    if earthquake.distance_km is not None:
        title = f"Magnitude {earthquake.magnitude:g} at {earthquake.distance_km:g} km"
        uniform = median_pgv(
            earthquake.magnitude,
            earthquake.distance_km,
            model=earthquake.model,
            site=earthquake.site,
        )
        notes.assume(
            f"Every pipe has the median peak ground velocity (PGV) of {basis}, for magnitude "
            f"{earthquake.magnitude:g} at {earthquake.distance_km:g} km."
        )
        return Shaking(f"{title}, by {basis}", pd.Series(float(uniform), network.pipes.index))
    assert earthquake.epicenter is not None
    pgv = scenario_pgv(
        network,
        magnitude=earthquake.magnitude,
        epicenter=earthquake.epicenter,
        model=earthquake.model,
        site=earthquake.site,
        epicenter_in=earthquake.epicenter_in,
    )
    x, y = earthquake.epicenter
    return Shaking(f"Magnitude {earthquake.magnitude:g} at {x:.9g}, {y:.9g}, by {basis}", pgv)


def describe_network(network: Network) -> dict[str, Any]:
    pipes, nodes = network.pipes, network.nodes
    drawing = network.drawing
    frame = drawing.frame if drawing else None
    assumed_m = pipes["length_m"][pipes["material_assumed"]].sum()
    return {
        "pipes": len(pipes),
        "nodes": len(nodes),
        "length_km": network.length_km,
        "sources": int(is_source(nodes).sum()),
        "pumps": int((network.devices["kind"] == "pump").sum()),
        "valves": int((network.devices["kind"] == "valve").sum()),
        "demand_m3_s": float(consumption_m3_s(nodes).sum()),
        "default_material_share": float(assumed_m / pipes["length_m"].sum()),
        "coordinates": frame.kind if frame else "missing",
        "crs": frame.crs.to_string() if frame and frame.crs else None,
        "center": drawing.centre_lon_lat().tolist() if drawing and drawing.frame.crs else None,
        "metres_per_unit": frame.metres_per_unit if frame and not frame.crs else None,
    }


def resolved_study(study: Study, files: Mapping[Path, str] | None = None) -> dict[str, Any]:
    """The study as it ran, which runs again from anywhere. `files` are all that it read."""
    keys = study.model_dump(mode="json", exclude_none=True)
    keys["earthquake"] = [
        {key: value for key, value in dumped.items() if key in ("day", *earthquake.source_keys)}
        for earthquake, dumped in zip(study.earthquake, keys["earthquake"], strict=True)
    ]
    if not study.sweep.vary:
        del keys["sweep"]
    for name, section in study.lifelines.items():
        keys["lifelines"][name]["reliance"] = section.lifeline(name).reliance
    keys["provenance"] = {
        "inputs": [
            {"key": key, "name": path.name, "sha256": hashlib.sha256(read_bytes(path)).hexdigest()}
            for path, key in (files or study.files).items()
        ],
        "versions": {"python": platform.python_version()} | {p: version(p) for p in _PACKAGES},
    }
    return keys
