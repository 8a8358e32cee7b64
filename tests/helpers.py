"""Small inputs that tests build for themselves."""

from pathlib import Path

import numpy as np
import pandas as pd

import mainshock
from mainshock.core import notes
from mainshock.report.chapters import chapters_of

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
EXAMPLE = Path(mainshock.__file__).with_name("example")

# A loop with a dead end, drawn in degrees; the lengths are the drawn ones.
VILLAGE = """\
[TITLE]
A village

[JUNCTIONS]
A 10 1
B 10 2
C 10 3
D 10 4

[RESERVOIRS]
R 60

[PIPES]
P1 R A 880 300 120
P2 A B 880 200 120
P3 B C 1110 200 120
P4 C A 1417 200 120
P5 C D 880 150 120

[OPTIONS]
Units LPS

[COORDINATES]
R -122.30 37.70
A -122.29 37.70
B -122.28 37.70
C -122.28 37.71
D -122.27 37.71

[END]
"""


def write(folder, name, text, encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding) if isinstance(text, str) else text)
    return path


def redrawn(change, text=VILLAGE):
    """The text of a network, with `change(x, y)` applied to its coordinates."""
    head, rest = text.split("[COORDINATES]\n")
    rows = [row.split() for row in rest.removesuffix("[END]\n").strip().split("\n")]
    moved = ["{} {:.8f} {:.8f}".format(name, *change(float(x), float(y))) for name, x, y in rows]
    return head + "\n".join(["[COORDINATES]", *moved, "[END]\n"])


def in_metres(lon, lat):
    return 500_000 + (lon + 122.3) * 88_000, 4_170_000 + (lat - 37.7) * 111_000


def with_notes(function, *arguments, **keywords):
    """What a call returns, and its assumptions and warnings."""
    with notes.gather() as gathered:
        return function(*arguments, **keywords), gathered


def chapter(results, name):
    return next(each for each in chapters_of(results) if each.name == name)


def answer_text(results, name):
    """The sentences of that chapter's answer."""
    return " ".join(chapter(results, name).answers[0].details)


def shakemap_text(pgv, west=-122.4, east=-122.2, south=37.6, north=37.8, version=4, size=5):
    """A grid.xml whose PGV is `pgv(lon, lat)`."""
    names = ["LON", "LAT", "MMI", "PGA", "PGV"] if version == 4 else ["LON", "LAT", "PGA", "PGV"]
    units = {"PGV": "cm/s" if version == 4 else "cms"}
    fields = "".join(
        f'<grid_field index="{index}" name="{name}" units="{units.get(name, "")}" />\n'
        for index, name in enumerate(names, start=1)
    )
    rows = "".join(
        " ".join(f"{({'LON': lon, 'LAT': lat, 'PGV': pgv(lon, lat)}).get(n, 7):.6f}" for n in names)
        + "\n"
        for lat in np.linspace(north, south, size)
        for lon in np.linspace(west, east, size)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap">\n'
        '<event magnitude="6.5" event_description="Made up" />\n'
        f'<grid_specification lon_min="{west}" lon_max="{east}" lat_min="{south}" '
        f'lat_max="{north}" nlon="{size}" nlat="{size}" />\n'
        f"{fields}<grid_data>\n{rows}</grid_data>\n</shakemap_grid>\n"
    )


def graph_network(ends, demands, lengths_m=1000.0, sources=(0,), valves=()):
    nodes = pd.DataFrame({"demand_m3_s": demands, "kind": "junction"})
    nodes.loc[list(sources), ["kind", "demand_m3_s"]] = ["reservoir", 0]
    pipes, devices = (
        pd.DataFrame(list(links), columns=["from_node", "to_node"]) for links in (ends, valves)
    )
    return mainshock.Network(nodes, pipes.assign(length_m=lengths_m, diameter_m=0.2), devices)


def model_text(units="LPS", options="", **sections):
    """An EPANET file from its sections, whose rows are separated by semicolons."""
    blocks = [f"[{name.upper()}]\n{rows.replace('; ', chr(10))}" for name, rows in sections.items()]
    return "\n".join([*blocks, f"[OPTIONS]\nUnits {units}\n{options}", "[END]\n"])


def model(folder, *arguments, **sections):
    return with_notes(
        mainshock.read_network, write(folder, "model.inp", model_text(*arguments, **sections))
    )[0]


def observed(**by_id):
    """Damage, as `id=(leaks, breaks)`."""
    return pd.DataFrame.from_dict(by_id, orient="index", columns=["leaks", "breaks"])


def served(network, damage=None, **settings):
    return with_notes(mainshock.serviceability, network, damage, **settings)[0]
