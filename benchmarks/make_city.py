"""Generate a city, and a study of it under 17 earthquakes.

    python benchmarks/make_city.py PIPES FOLDER

Its streets are a wobbly grid, of which a random spanning tree and enough loops are kept for 1.25
pipes a junction. Pipes average 63 m and 100,000 of them cover 320 km2, about as in Porter's East
Bay.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

BLOCK_M, PIPES_A_NODE, TRUNK_EVERY, NODES_A_SOURCE = 63.0, 1.25, 16, 4000
EAST_M, NORTH_M = 570_000, 4_180_000  # in UTM zone 10
MATERIALS = {"cast iron": 0.35, "asbestos cement": 0.3, "pvc": 0.15, "ductile iron": 0.2}
AFTERSHOCKS = 16


def streets(side, pipes, generator):
    """The ends of each pipe, and whether it is a trunk main."""
    number = np.arange(side * side).reshape(side, side)
    ends = np.concatenate(
        [
            np.column_stack([grid[:, :-1].ravel(), grid[:, 1:].ravel()])
            for grid in (number, number.T)
        ]
    )
    is_trunk = np.tile(np.arange(side).repeat(side - 1) % TRUNK_EVERY == 0, 2)
    rank = np.argsort(np.argsort(generator.random(len(ends)) - is_trunk)) + 1
    tree = minimum_spanning_tree(coo_array((rank, ends.T), shape=(side**2,) * 2)).data
    spare = np.where(is_trunk, 0, 1 + generator.random(len(ends))) - np.isin(rank, tree) * 9
    kept = np.sort(np.argsort(spare)[:pipes])
    return ends[kept], is_trunk[kept]


def section(name, **columns):
    return f"[{name}]\n" + pd.DataFrame(columns).to_csv(sep=" ", header=False, index=False)


def write_city(pipes, folder, seed=0):
    generator, side = np.random.default_rng(seed), round((pipes / PIPES_A_NODE) ** 0.5)
    ends, is_trunk = streets(side, pipes, generator)
    grid = np.column_stack(np.divmod(np.arange(side**2), side))
    xy = (BLOCK_M * (grid + generator.uniform(-0.2, 0.2, grid.shape)) + [EAST_M, NORTH_M]).round(1)
    crossings = np.flatnonzero(~(grid % TRUNK_EVERY).any(axis=1))
    sources = generator.choice(crossings, side**2 // NODES_A_SOURCE + 1, replace=False)
    names, ids = np.char.add("J", np.arange(side**2).astype(str)), [f"P{n}" for n in range(pipes)]
    junctions = np.delete(names, sources)
    text = [
        section(
            "JUNCTIONS",
            id=junctions,
            ground=10,
            demand=generator.gamma(2, 0.05, len(junctions)).round(4),
        ),
        section("RESERVOIRS", id=names[sources], head=70),
        section(
            "PIPES",
            id=ids,
            start=names[ends[:, 0]],
            end=names[ends[:, 1]],
            length=np.hypot(*(xy[ends[:, 0]] - xy[ends[:, 1]]).T).round(1),
            diameter=np.where(is_trunk, 500, generator.choice([150, 200, 250], pipes)),
            roughness=120,
        ),
        section("COORDINATES", id=names, x=xy[:, 0], y=xy[:, 1]),
        "[OPTIONS]\nUnits LPS\n[END]\n",
    ]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "city.inp").write_text("\n".join(text))
    materials = generator.choice([*MATERIALS], pipes, p=[*MATERIALS.values()])
    table = pd.DataFrame({"id": ids, "material": np.where(is_trunk, "welded steel", materials)})
    table.to_csv(folder / "pipes.csv", index=False)
    (folder / "study.toml").write_text(study(pipes, side * BLOCK_M, generator))
    return folder / "study.toml"


def study(pipes, width_m, generator):
    lines = [
        f'title = "A generated city of {pipes:,} pipes"',
        '[network]\nfile = "city.inp"\nattributes = "pipes.csv"\ncrs = "EPSG:32610"',
        "[hydraulics]\nsamples = 0",
    ]
    days = [0, *np.sort(generator.uniform(0, 1, AFTERSHOCKS) ** 3 * 500 + 0.1)]
    for day in days:
        magnitude = generator.uniform(5, 6.4) if day else 7.0
        x, y = generator.uniform(-0.3, 1.3, 2) * width_m + [EAST_M, NORTH_M]
        lines.append(
            f"[[earthquake]]\nday = {day:.1f}\nmagnitude = {magnitude:.1f}\n"
            f"epicenter = [{x:.0f}, {y:.0f}]\nvs30_m_s = 350"
        )
    return "\n\n".join(lines) + "\n"


if __name__ == "__main__":
    print(write_city(int(sys.argv[1]), Path(sys.argv[2])))
