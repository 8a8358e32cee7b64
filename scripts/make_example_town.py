"""Generate the synthetic town that `mainshock demo` assesses.

    python scripts/make_example_town.py [FOLDER]

A treatment works in the south-west pumps into a low zone that floats on one tank. A booster lifts
water to a hill zone with a tank of its own. A river, with two crossings, parts Northbank from the
rest; its banks can liquefy, and a fault runs along the foot of the hill. The coordinates are real,
on farmland north of Hollister, California; the town and its hazards are not.
"""

import csv
import json
import math
import random
import sys
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path

from pyproj import Geod, Proj

SEED = 1906
BLOCK_M = 125
PLACE = Proj(proj="aeqd", lon_0=-121.43, lat_0=36.93, ellps="WGS84")
EARTH = Geod(ellps="WGS84")
RIVER_ROW = 6
BRIDGE_COLUMNS = (-8, 1)
HILL_COLUMN = 9
BREAKS_PER_KM_YEAR_AT_50 = {
    "cast iron": 0.13,
    "asbestos cement": 0.12,
    "ductile iron": 0.07,
    "pvc": 0.04,
    "welded steel": 0.03,
}
DAY_PATTERN = (
    "0.45 0.4 0.4 0.4 0.5 0.8 1.35 1.6 1.45 1.2 1.1 1.05 "
    "1.05 1.0 1.0 1.05 1.2 1.45 1.55 1.4 1.2 1.0 0.8 0.6"
)


@dataclass(frozen=True)
class District:
    name: str
    material: str
    joint: str
    years: tuple[int, int]
    roughness: int
    looped: float
    """The share of streets kept beyond those needed to reach every corner."""
    demand_l_s: float
    bend_m: float


OLD_TOWN = District("Old Town", "cast iron", "cement", (1905, 1938), 95, 0.95, 0.24, 0)
WESTSIDE = District("Westside", "cast iron", "rubber gasket", (1955, 1968), 110, 0.65, 0.18, 0)
NORTHBANK = District("Northbank", "asbestos cement", "cement", (1948, 1972), 135, 0.5, 0.16, 5)
SOUTHFIELD = District("Southfield", "pvc", "rubber gasket", (1988, 2016), 145, 0.3, 0.15, 14)
HILL = District("The Hill", "ductile iron", "rubber gasket", (1974, 2002), 130, 0.3, 0.12, 18)
TRUNK = District("Trunk", "welded steel", "lap arc welded", (1951, 1963), 120, 1, 0, 0)

# Each main is a run of street corners, with its diameter in mm.
MAINS = [
    ([(-14, -5), (-8, -5), (-8, 0), (8, 0)], 400),
    ([(-8, 0), (-8, 10), (1, 10), (1, 0)], 300),
    ([(-8, -5), (-8, -8), (4, -8), (4, 0)], 250),
    ([(9, 0), (15, 0)], 250),
]
# Each district's people; then its first and last column, and row.
CENSUS = {
    OLD_TOWN: (5900, (-5, 8), (-5, 6)),
    WESTSIDE: (2400, (-19, -6), (-5, 6)),
    NORTHBANK: (2900, (-19, 8), (7, 15)),
    SOUTHFIELD: (3100, (-19, 8), (-15, -6)),
    HILL: (1300, (9, 19), (-15, 6)),
}
CRITICAL_CUSTOMERS = {"Town Hospital": (-1.45, 3.3), "Northbank Care Home": (-4.1, 12.1)}
STREETS = ("Mill Street", "Church Road", "Oak Avenue", "River Lane", "Station Road", "Elm Street")
EARTHQUAKE_TIME = datetime(2026, 3, 14, 4, 30)


def district(corner):
    column, row = corner
    if column >= HILL_COLUMN:
        return HILL
    if row > RIVER_ROW:
        return NORTHBANK
    if row < -5:
        return SOUTHFIELD
    return WESTSIDE if column < -5 else OLD_TOWN


def is_built(corner):
    column, row = corner
    angle = math.atan2(row, column)
    edge = 1 + 0.07 * math.sin(3 * angle + 1) + 0.05 * math.sin(7 * angle)
    inside = math.hypot(column / 17, row / 13.5) <= edge
    return inside and not (column >= HILL_COLUMN and row > RIVER_ROW)


def ground_m(corner):
    column, row = corner
    return 62 + 0.55 * column + 0.2 * abs(row - RIVER_ROW) + 2.6 * max(column - 7, 0)


def position_m(corner, rng=None):
    """A grid that is square downtown, bends towards the edges, and opens for the river."""
    column, row = corner
    x, y = column * BLOCK_M, row * BLOCK_M * 0.85
    y += 90 * math.sin(column / 5) * (row / 9) ** 2 + (130 if row > RIVER_ROW else 0)
    x += 70 * math.sin(row / 4) * (column / 12) ** 2
    wobble, turn = 1.4 * district(corner).bend_m, math.radians(-14)
    if rng is not None:
        x, y = x + rng.uniform(-wobble, wobble), y + rng.uniform(-wobble, wobble)
    return x * math.cos(turn) - y * math.sin(turn), x * math.sin(turn) + y * math.cos(turn)


def main_diameters():
    diameters = {}
    for route, diameter in MAINS:
        for ends in pairwise(route):
            (x0, y0), (x1, y1) = sorted(ends)
            corners = [(x, y) for x in range(x0, x1 + 1) for y in range(y0, y1 + 1)]
            diameters |= dict.fromkeys(pairwise(corners), diameter)
    return diameters


def choose_streets(corners, mains, rng):
    """The mains, a random spanning tree of each zone, and each district's share of loops."""
    candidates = [
        (a, b)
        for a in corners
        for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1))
        if b in corners
        and (a[0] < HILL_COLUMN) == (b[0] < HILL_COLUMN)
        and (a[1] != RIVER_ROW or b[1] == RIVER_ROW or a[0] in BRIDGE_COLUMNS)
    ]
    parent = {corner: corner for corner in corners}

    def root(corner):
        while parent[corner] != corner:
            corner = parent[corner]
        return corner

    streets = []
    for a, b in sorted(candidates, key=lambda street: (street not in mains, rng.random())):
        if (a, b) in mains or root(a) != root(b) or rng.random() < district(a).looped:
            parent[root(a)] = root(b)
            streets.append((a, b))
    return sorted(streets)


class Town:
    def __init__(self):
        self.rng = random.Random(SEED)
        self.places, self.junctions, self.pipes, self.vertices, self.attributes = {}, [], [], [], []
        self.lengths_m = []

    def place(self, name, xy):
        self.places[name] = xy
        return name

    def junction(self, name, xy, elevation_m, demand_l_s=0.0, pattern="homes"):
        self.junctions.append(f"{name} {elevation_m:.1f} {demand_l_s:.3f} {pattern}")
        return self.place(name, xy)

    def beside(self, name, east_m, north_m):
        x, y = self.places[name]
        return x + east_m, y + north_m

    def pipe(self, start, end, diameter_mm, area):
        name, rng = f"P{len(self.pipes) + 1}", self.rng
        (x0, y0), (x1, y1) = self.places[start], self.places[end]
        bow = rng.uniform(-area.bend_m, area.bend_m) / BLOCK_M
        bends = [
            (x0 + (x1 - x0) * t - (y1 - y0) * bow, y0 + (y1 - y0) * t + (x1 - x0) * bow)
            for t in ((0.33, 0.67) if bow else ())
        ]
        lon, lat = PLACE(*zip((x0, y0), *bends, (x1, y1), strict=True), inverse=True)
        year = rng.randint(*area.years)
        material, joint, roughness = area.material, area.joint, area.roughness
        if area in (OLD_TOWN, WESTSIDE) and rng.random() < 0.1:  # renewed since
            material, joint, roughness = HILL.material, HILL.joint, HILL.roughness
            year = rng.randint(1990, 2022)
        length = EARTH.line_length(lon, lat)
        self.pipes.append(f"{name} {start} {end} {length:.1f} {diameter_mm} {roughness}")
        self.vertices += [f"{name} {lon_lat(bend)}" for bend in bends]
        traffic = "high" if diameter_mm > 250 else "medium" if diameter_mm > 150 else "low"
        density = {OLD_TOWN: "high", WESTSIDE: "medium", NORTHBANK: "medium"}.get(area, "low")
        facility = "hospital" if end == "Hospital" else "residential"
        self.attributes.append((name, material, joint, year, area.name, traffic, density, facility))
        self.lengths_m.append(length)


def lon_lat(xy):
    return "{:.6f} {:.6f}".format(*PLACE(*xy, inverse=True))


def build():
    town = Town()
    rng, mains = town.rng, main_diameters()
    grid = [(column, row) for column in range(-20, 21) for row in range(-16, 17)]
    names = {corner: f"J{n}" for n, corner in enumerate(filter(is_built, grid), start=1)}
    for corner, name in names.items():
        demand = district(corner).demand_l_s * rng.uniform(0.5, 1.5)
        town.junction(name, position_m(corner, rng), ground_m(corner), demand)
    for a, b in choose_streets(names, mains, rng):
        diameter = mains.get((a, b)) or (200 if a[0] % 4 == 0 or a[1] % 5 == 0 else 150)
        town.pipe(names[a], names[b], diameter, TRUNK if diameter > 250 else district(a))

    works, top, ridge, ward = names[-14, -5], names[8, 0], names[15, 0], names[-2, 3]
    town.place("Works", town.beside(works, -760, -420))
    town.junction("WorksOutlet", town.beside(works, -730, -400), 50)
    town.pipe("WorksOutlet", works, 400, TRUNK)
    town.junction("BoosterOutlet", town.beside(top, 25, -6), ground_m((8, 0)))
    town.pipe("BoosterOutlet", names[9, 0], 250, HILL)
    town.place("LowTank", town.beside(names[8, 4], 330, 520))
    town.pipe(names[8, 4], "LowTank", 400, TRUNK)
    town.pipe(top, names[8, 4], 400, TRUNK)
    town.place("HillTank", town.beside(ridge, 620, -60))
    town.pipe(ridge, "HillTank", 250, HILL)
    town.junction("Hospital", town.beside(ward, 70, 35), ground_m((-2, 3)), 6, "steady")
    town.pipe(ward, "Hospital", 200, OLD_TOWN)
    return town, top


def inp_text(town, booster_inlet):
    sections = {
        "TITLE": ["Mainshock's example town. Synthetic: no such utility exists."],
        "JUNCTIONS": town.junctions,
        "RESERVOIRS": ["Works 52"],
        "TANKS": ["LowTank 106 5 0.5 8 30 0", "HillTank 134 4 0.5 6 14 0"],
        "PIPES": town.pipes,
        "PUMPS": [
            "WorksPump Works WorksOutlet HEAD works",
            f"Booster {booster_inlet} BoosterOutlet HEAD booster",
        ],
        "CURVES": ["works 140 64", "booster 20 29"],
        "PATTERNS": [f"homes {DAY_PATTERN}", "steady 1"],
        "CONTROLS": [
            "LINK WorksPump CLOSED IF NODE LowTank ABOVE 7.5",
            "LINK WorksPump OPEN IF NODE LowTank BELOW 5",
            "LINK Booster CLOSED IF NODE HillTank ABOVE 5.5",
            "LINK Booster OPEN IF NODE HillTank BELOW 3.5",
        ],
        "TIMES": ["Duration 72:00", "Hydraulic Timestep 1:00", "Pattern Timestep 1:00"],
        "OPTIONS": ["Units LPS", "Headloss H-W"],
        "COORDINATES": [f"{name} {lon_lat(xy)}" for name, xy in town.places.items()],
        "VERTICES": town.vertices,
        "END": [],
    }
    return "\n\n".join("\n".join([f"[{name}]", *rows]) for name, rows in sections.items()) + "\n"


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def degrees(points):
    return [[round(value, 6) for value in PLACE(*xy, inverse=True)] for xy in points]


def hazards():
    rng, columns = random.Random(SEED), range(-20, 8, 3)

    def bank(row):
        return [position_m((column, row + 0.8 * math.sin(column / 3)), rng) for column in columns]

    def zone(name, chance, susceptibility, low, high):
        ring = degrees([*bank(low), *bank(high)[::-1]])
        columns = {"liquefaction_probability": chance, "susceptibility": susceptibility}
        return feature("Polygon", [[*ring, ring[0]]], name=name, **columns)

    def rupture(fault, line, magnitude, annual_rate):
        return feature(
            "LineString", line, fault=fault, magnitude=magnitude, annual_rate=annual_rate
        )

    trace = degrees([(4600, -12000), (1900, -3000), (1050, -300), (350, 2500), (-3000, 12500)])
    coastal = degrees([(-9000, -45000), (-22000, 0), (-31000, 45000)])
    return {
        "liquefaction": [
            zone("Flood plain", 0.04, "moderate", 2.5, 10.2),
            zone("River banks", 0.2, "very high", 4.6, 8.1),
        ],
        "fault": [feature("LineString", trace, name="the Foothill fault (invented)")],
        "ruptures": [
            rupture("Foothill fault (invented)", trace[1:4], 5.8, 0.002),
            rupture("Foothill fault (invented)", trace, 6.4, 0.0008),
            rupture("Coast fault (invented)", coastal[:2], 6.9, 0.004),
            rupture("Coast fault (invented)", coastal, 7.4, 0.002),
        ],
    }


def districts():
    def outline(columns, rows):
        xs, ys = (
            [each - 0.5 for each in range(first, last + 2)] for first, last in (columns, rows)
        )
        south, east = [(x, ys[0]) for x in xs], [(xs[-1], y) for y in ys[1:]]
        north, west = [(x, ys[-1]) for x in xs[-2::-1]], [(xs[0], y) for y in ys[-2::-1]]
        return degrees(map(position_m, [*south, *east, *north, *west]))

    return [
        feature("Polygon", [outline(columns, rows)], name=area.name, population=people)
        for area, (people, columns, rows) in CENSUS.items()
    ]


def critical_customers():
    return [(name, *lon_lat(position_m(at)).split()) for name, at in CRITICAL_CUSTOMERS.items()]


def tickets(town):
    """A day after an earthquake, as a field app exports them. Some have a place and no pipe."""
    rng, rows = random.Random(SEED), []
    is_brittle = [row[1] in ("cast iron", "asbestos cement") for row in town.attributes]
    numbers = rng.sample([number for number, brittle in enumerate(is_brittle) if brittle], 23)
    bridge = next(n for n, row in enumerate(town.attributes) if row[4] == TRUNK.name)
    kinds = ["Main break"] * 6 + ["Leak", "Joint leak", "Main break"] * 3 + ["Leak"] * 9
    statuses = ["Repaired"] * 3 + ["In progress"] * 2 + ["Shut off"] + ["Open"] * 18
    for turn, number in enumerate([*numbers[:14], bridge, *numbers[14:]]):
        name, start, end = town.pipes[number].split()[:3]
        (x0, y0), (x1, y1) = town.places[start], town.places[end]
        place = lon_lat(((x0 + x1) / 2, (y0 + y1) / 2 + rng.uniform(-5, 5))).split()
        reported = EARTHQUAKE_TIME + timedelta(hours=0.4 + 25 * (turn / 24) ** 2)
        crew = f"Crew {'ABCAB'[turn]}" if turn < 5 else ""
        address = f"{rng.randint(1, 199)} {rng.choice(STREETS)}"
        pipe = "" if turn % 3 == 2 else name
        ticket = f"T-{101 + turn}", pipe, kinds[turn], statuses[turn], crew
        rows.append((*ticket, f"{reported:%Y-%m-%d %H:%M}", address, *place))
    return rows


def break_log(town):
    """Some pipes are simply worse than others. A few orders are cancelled, repeated or astray."""
    rng, rows = random.Random(SEED), []
    for (name, material, _, laid, *_), length in zip(town.attributes, town.lengths_m, strict=True):
        per_year = BREAKS_PER_KM_YEAR_AT_50[material] * length / 1000 * rng.gammavariate(1, 1)
        for year in range(max(laid, 2001), 2026):
            time = 0.0
            while (time := time + rng.expovariate(per_year * (year + 0.5 - laid) / 50)) < 1:
                rows.append((date(year, 1, 1) + timedelta(int(365 * time)), name, "completed"))
    rows += [(day, name, "cancelled") for day, name, _ in rng.sample(rows, 6)]
    rows += rng.sample(rows, 4) + [(day, f"X{name}", s) for day, name, s in rng.sample(rows, 5)]
    return [(f"WO-{number:04}", *row) for number, row in enumerate(sorted(rows), start=1)]


def write_table(path, header, rows):
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def write(folder):
    town, booster_inlet = build()
    (folder / "town.inp").write_text(inp_text(town, booster_inlet), newline="\n")
    for name, features in (hazards() | {"districts": districts()}).items():
        layer = {"type": "FeatureCollection", "features": features}
        (folder / f"{name}.geojson").write_text(json.dumps(layer) + "\n", newline="\n")
    header = ("id", "material", "joint", "install_year", "district")
    write_table(
        folder / "pipes.csv", (*header, "traffic", "population", "facility"), town.attributes
    )
    write_table(folder / "breaks.csv", ("order", "date", "pipe", "status"), break_log(town))
    place = ("longitude", "latitude")
    write_table(folder / "critical.csv", ("name", *place), critical_customers())
    header = ("ticket", "pipe", "type", "status", "crew", "reported", "address", *place)
    write_table(folder / "tickets.csv", header, tickets(town))


if __name__ == "__main__":
    shipped = Path(__file__).resolve().parents[1] / "src" / "mainshock" / "example"
    write(Path(sys.argv[1]) if len(sys.argv) > 1 else shipped)
