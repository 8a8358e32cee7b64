"""The heat map of each earthquake's repairs."""

import numpy as np
import pytest

import mainshock
from mainshock.report.chapters import chapters_of
from mainshock.report.map import network_map

# The same earthquake, first west of the village and then east of it.
SEQUENCE = [
    {"name": "West", "magnitude": 5.5, "epicenter": [-122.32, 37.7], "depth_km": 1},
    {"name": "East", "magnitude": 5.5, "epicenter": [-122.25, 37.71], "depth_km": 1, "day": 4},
]


@pytest.fixture
def results(village_file, tmp_path):
    keys = {"earthquake": SEQUENCE, "simulation.samples": 2, "hydraulics.samples": 0}
    return mainshock.assess(village_file, overrides=keys, out=tmp_path / "out")


def test_each_map_holds_its_own_earthquakes_repairs(results):
    table = results.repair_density_by_event
    cell_km2 = (table["cell_m"] / 1000) ** 2
    for kind in ("repairs", "breaks"):
        totals = (table[f"{kind}_per_km2"] * cell_km2).groupby("event").sum()
        assert totals.to_dict() == pytest.approx(results.repairs_by_event[kind].to_dict())
    west, east = table.loc[1], table.loc[2]
    assert np.average(west["x"], weights=west["repairs"]) < np.average(
        east["x"], weights=east["repairs"]
    )
    assert table["x"].between(-122.301, -122.269).all()
    assert table["y"].between(37.699, 37.711).all()


def test_the_reports_map_has_them_on_the_cells_of_the_whole_sequence(results, tmp_path):
    def corners(layer):
        return sorted(map(tuple, np.concatenate([each.xy for each in layer.marks]).round()))

    for each in (results, mainshock.load_results(tmp_path / "out")):
        whole, west, east = network_map(each, chapters_of(each)).layers[-3:]
        assert (whole.event, west.event, east.event) == (None, "1. Day 0: West", "2. Day 4: East")
        assert corners(west) == corners(east) == corners(whole)
