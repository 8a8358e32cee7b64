"""Generate an EPANET model of a real city's length and materials, inside its limits.

Junctions lie on a square grid. Every fourteenth street is a trunk main. Of the others, a random
spanning tree and enough loops are kept for 1.4 pipes a junction. The ground is flat, demand is
even and constant, and the sources are reservoirs on the trunk mains. There are no tanks or pumps.
"""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from make_city import section
from pyproj import Transformer
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

PIPES_A_JUNCTION, TRUNK_EVERY, TRUNK_MM = 1.4, 14, 400
SIZES_MM = {100: 0.1, 150: 0.45, 200: 0.35, 300: 0.1}
HEAD_M, ROUGHNESS, LITRES_A_PERSON_DAY = 60, 110, 570


@dataclass
class City:
    limits: Path
    crs: str
    """In metres."""
    length_km: float
    people: int
    sources: int
    materials: dict[str, float]
    """Shares of the length. The first ones go to the trunk mains."""


def outline(city):
    (feature,) = json.loads(city.limits.read_text())["features"]
    project = Transformer.from_crs("EPSG:4326", city.crs, always_xy=True).transform
    limits = shapely.geometry.shape(feature["geometry"])
    return shapely.transform(limits, project, interleaved=False)


def grid(limits, block_m):
    """The largest joined part: its junctions' cells and places, and the ends of its streets."""
    west, south, east, north = limits.bounds
    x, y = np.meshgrid(np.arange(west, east, block_m), np.arange(south, north, block_m))
    is_inside = shapely.contains_xy(limits, x, y).ravel()
    number = np.arange(x.size).reshape(x.shape)
    pairs = [(each[:, :-1].ravel(), each[:, 1:].ravel()) for each in (number, number.T)]
    ends = np.concatenate([np.column_stack(pair) for pair in pairs])
    ends = ends[is_inside[ends].all(axis=1)]
    part = connected_components(coo_array((np.ones(len(ends)), ends.T), shape=(x.size,) * 2))[1]
    ends = ends[part[ends[:, 0]] == np.bincount(part).argmax()]
    kept, ends = np.unique(ends, return_inverse=True)
    cells = np.column_stack(np.divmod(kept, x.shape[1]))
    return cells, np.column_stack([x.ravel()[kept], y.ravel()[kept]]), ends


def trunk_mains(cells, ends):
    """Where the city's limits cut them, other streets are enlarged to join their crossings."""
    is_trunk = (cells[ends] % TRUNK_EVERY == 0).all(axis=1).any(axis=1)
    costs = coo_array((np.where(is_trunk, 1, 100), ends.T), shape=(len(cells),) * 2)
    nodes = np.flatnonzero(~(cells % TRUNK_EVERY).any(axis=1))
    before = dijkstra(costs.tocsr(), False, nodes[0], return_predecessors=True)[1]
    is_on_path = np.zeros(len(cells), dtype=bool)
    while len(nodes := nodes[nodes >= 0]):
        is_on_path[nodes] = True
        nodes = np.unique(before[nodes])
    return is_trunk | (is_on_path[ends] & (before[ends] == ends[:, ::-1])).any(axis=1)


def streets(cells, ends, pipes, generator):
    """The ends of the pipes that are kept, and whether each is a trunk main."""
    is_trunk = trunk_mains(cells, ends)
    rank = np.argsort(np.argsort(generator.random(len(ends)) - is_trunk)) + 1
    tree = minimum_spanning_tree(coo_array((rank, ends.T), shape=(len(cells),) * 2)).data
    is_needed = is_trunk | np.isin(rank, tree)
    kept = np.sort(np.argsort(generator.random(len(ends)) - is_needed)[:pipes])
    return ends[kept], is_trunk[kept]


def spread_sources(cells, xy, count):
    """Crossings of trunk mains, at the centres of equal bands from south to north."""
    crossings = np.flatnonzero(~(cells % TRUNK_EVERY).any(axis=1))
    bands = np.array_split(xy[np.argsort(xy[:, 1], kind="stable")], count)
    return [crossings[np.hypot(*(xy[crossings] - band.mean(axis=0)).T).argmin()] for band in bands]


def write_model(city, folder, seed=0):
    """Its file, and the other keys of `[network]`."""
    generator, limits, length_m = np.random.default_rng(seed), outline(city), 1000 * city.length_km
    block_m = PIPES_A_JUNCTION * limits.area / length_m
    cells, xy, ends = grid(limits, block_m)
    ends, is_trunk = streets(cells, ends, round(length_m / block_m), generator)
    names, ids = np.char.add("J", np.arange(len(xy)).astype(str)), np.arange(len(ends))
    sources = np.unique(spread_sources(cells, xy, city.sources))
    junctions = np.delete(names, sources)
    demand_l_s = city.people * LITRES_A_PERSON_DAY / 86_400 / len(junctions)
    sizes = generator.choice([*SIZES_MM], len(ids), p=[*SIZES_MM.values()])
    text = [
        section("JUNCTIONS", id=junctions, ground=0, demand=demand_l_s),
        section("RESERVOIRS", id=names[sources], head=HEAD_M),
        section(
            "PIPES",
            id=ids,
            start=names[ends[:, 0]],
            end=names[ends[:, 1]],
            length=round(block_m, 2),
            diameter=np.where(is_trunk, TRUNK_MM, sizes),
            roughness=ROUGHNESS,
        ),
        section("COORDINATES", id=names, x=xy[:, 0].round(1), y=xy[:, 1].round(1)),
        "[OPTIONS]\nUnits LPS\n[END]\n",
    ]
    (folder / "city.inp").write_text("\n".join(text))
    place = np.argsort(np.argsort(generator.random(len(ids)) - is_trunk)) / len(ids)
    which = np.searchsorted(np.cumsum([*city.materials.values()]), place, "right")
    table = pd.DataFrame({"id": ids, "material": np.array([*city.materials])[which]})
    table.to_csv(folder / "pipes.csv", index=False)
    return folder / "city.inp", {
        "network.attributes": folder / "pipes.csv",
        "network.crs": city.crs,
    }
