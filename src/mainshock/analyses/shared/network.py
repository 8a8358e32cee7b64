"""Reading a study's network, and the record of what was read."""

from typing import Any

import pandas as pd

from mainshock.core.cells import normalise
from mainshock.core.reuse import reused
from mainshock.core.units import KM, MM
from mainshock.network.materials import DEFAULT_MATERIAL, recognise_material
from mainshock.network.model import Network, consumption_m3_s, is_source
from mainshock.network.reader import read_network
from mainshock.study.schema import Study


def study_network(study: Study) -> Network:
    assert study.network is not None
    keys = dict(study.network)
    # A code that has K factors of its own needs no other meaning.
    named = set(map(normalise, study.network.materials))
    unnamed = [code for code in study.damage.k_factors if normalise(code) not in named]
    unknown = [code for code in unnamed if not recognise_material(code)]
    default = keys["default_material"] or DEFAULT_MATERIAL
    keys["materials"] = dict.fromkeys(unknown, default) | keys["materials"]
    return reused("network", repr(keys), lambda: read_network(**keys))


def pipe_table(network: Network) -> pd.DataFrame:
    """The pipes' attributes, as results show them."""
    pipes = network.pipes.drop(columns=["k1", "k2"]).rename(columns={"diameter_m": "diameter_mm"})
    return pipes.assign(diameter_mm=pipes["diameter_mm"] / MM)


def describe_network(network: Network) -> dict[str, Any]:
    pipes, nodes, origin, drawing = network.pipes, network.nodes, network.origin, network.drawing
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
