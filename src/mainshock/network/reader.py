"""Reading a network with its pipe attributes."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from mainshock.core import notes
from mainshock.core.units import KM
from mainshock.core.wording import count, percent
from mainshock.network.attributes import read_attributes
from mainshock.network.inp import read_inp
from mainshock.network.materials import DEFAULT_MATERIAL, material_named
from mainshock.network.model import Network


def read_network(
    file: Path | str,
    *,
    crs: str | None = None,
    attributes: Path | str | None = None,
    default_material: str = DEFAULT_MATERIAL,
    columns: Mapping[str, str] | None = None,
    materials: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Network:
    """Read an EPANET `.inp` file. The arguments are the study's `[network]` keys."""
    default = material_named(default_material)
    model = read_inp(Path(file), crs, encoding)
    bare = model.network
    pipes = bare.pipes
    found = pd.DataFrame(index=pipes.index)
    if attributes is not None:
        found = read_attributes(
            Path(attributes),
            pipes["length_m"],
            columns or {},
            materials or {},
            encoding or model.code_page,
        )
    assumed = found.reindex(columns=["material"])["material"].isna()
    pipes = pipes.assign(material=default, material_assumed=assumed)
    for name, values in found.items():
        pipes[name] = values.fillna(pipes[name])
    if assumed.any():
        length_km = pipes["length_m"][assumed].sum() / KM
        notes.assume(
            f"No material is given for {count(assumed.sum(), 'pipe')}, {length_km:,.1f} km or "
            f"{percent(length_km / bare.length_km)} of the length, so {default} is assumed there "
            "(network.attributes, network.default_material)."
        )
    return Network(bare.nodes, pipes, bare.devices, bare.drawing, bare.model)
