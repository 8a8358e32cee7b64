"""Running the annual risk on small networks, and layers of ruptures beside the village."""

import json

from helpers import VILLAGE, write

from mainshock.api import analyse
from mainshock.execution.workers import Workers

# ALA's mean rate for cast iron, in repairs per km and per cm/s.
RATE = 0.003623 / 2.54 / 0.3048
VILLAGE_KM = 5.167
QUICK = {"recovery.basis": "empirical", "risk.sensitivity": False, "simulation.samples": 50}


def run_risk(folder, keys, network=VILLAGE, analyses=("risk",), out=None, workers=1):
    path = write(folder, "network.inp", network) if isinstance(network, str) else network
    given = {"restoration": {"services": 100, "crews": 1}} | keys
    return analyse(path, analyses, out, given, Workers(workers))


def annual(results, name="repairs", end="value"):
    return results.summary["risk"][f"annual_{name}"][end]


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def layer(folder, *features, name="ruptures.geojson"):
    return write(folder, name, json.dumps({"type": "FeatureCollection", "features": features}))


def trace(lon, magnitude=6.8, annual_rate=0.002, **properties):
    """It runs north past the village, which lies from longitude -122.30 to -122.27."""
    line = [[lon, 37.55], [lon, 37.9]]
    return feature("LineString", line, magnitude=magnitude, annual_rate=annual_rate, **properties)


def box(west, east, **properties):
    ring = [[west, 37.6], [east, 37.6], [east, 37.8], [west, 37.8], [west, 37.6]]
    return feature("Polygon", [ring], **properties)


def warning(results, code):
    return next((n.sentence for n in results.notes if n.code == code and n.is_warning), None)
