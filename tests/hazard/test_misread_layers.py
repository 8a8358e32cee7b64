"""Hazards that could be misread without a word are read rightly, warned of or refused."""

import numpy as np
import openpyxl
import pytest
import shapely
from gis import write_layer, write_raster
from helpers import write

import mainshock
from mainshock import InputError
from mainshock.hazard.quantities import PGD, PGV


@pytest.fixture
def assess(village_file):
    def run(*later, **keys):
        overrides = {"earthquake": [*later, keys], "simulation.samples": 2, "hydraulics.samples": 0}
        results = mainshock.assess(village_file, overrides=overrides)
        return results, " ".join(results.summary["warnings"])

    return run


@pytest.mark.parametrize(
    ("quantity", "name", "unit"),
    [
        (PGD, "pgd_grid_10_m", None),
        (PGV, "ln_PGV_cm_s", "ln(cm/s)"),
        (PGV, "PGV (ft/s)", "ft/s"),
        (PGV, "PGV [in/s] median", "in/s"),
        (PGV, "PGVin/s", "in/s"),
    ],
)
def test_units_in_names(quantity, name, unit):
    assert quantity.unit_ending(name) == unit


def test_percentages_away_from_the_pipes_are_noticed(assess, tmp_path):
    zones = [shapely.box(-122.31, 37.69, -122.26, 37.72), shapely.box(-122.2, 37.69, -122.1, 37.72)]
    path = write_layer(tmp_path / "z.geojson", zones, {"liquefaction": [1, 25]})
    with pytest.raises(InputError, match="reaches 25 away from the pipes"):
        assess(pgv_cm_s=30, liquefaction=path)


def test_a_workbooks_percentages_are_asked_about(assess, tmp_path):
    book = openpyxl.Workbook()
    for row in [("id", "Liquefaction probability (%)"), *((f"P{n}", 0.25) for n in range(1, 6))]:
        book.active.append(row)
    book.save(path := tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="never exceeds 1"):
        assess(pgv_cm_s=30, liquefaction=path)
    results, _ = assess(pgv_cm_s=30, liquefaction={"file": path, "unit": "fraction"})
    assert results.pipes["liquefaction_probability"].tolist() == pytest.approx([0.25] * 5)


def test_pipes_without_shaking_are_named(assess, tmp_path):
    path = write(tmp_path, "a.csv", "id,pgv_cm_s\nP1,30\nP2,30\nP3,30\nP4,0\nP5,0\n")
    assert "exactly 0 on 2 of the 5 pipes (P4, P5)" in assess(pgv_file=path)[1]


def test_missing_is_no_logarithm(assess, tmp_path):
    path = write_raster(
        tmp_path / "pgv_mean.tif", lambda *_: np.log(40), (-122.32, 37.68, -122.28, 37.73)
    )
    pgv = assess(pgv_file={"file": path, "missing": 30})[0].pipes["pgv_cm_s"]
    assert pgv[["P1", "P5"]].tolist() == pytest.approx([40, 30])


def test_a_probability_without_displacement_is_warned_of(assess, tmp_path):
    path = write(tmp_path, "a.csv", "id,pgd_m\nP1,0.2\nP2,0\nP3,0\nP4,0\nP5,0\n")
    assert "On 4 of the 5 pipes" in assess(pgv_cm_s=30, landslide=0.5, pgd_file=path)[1]


def test_every_spelling_of_a_dip_gives_the_same_shaking(assess, tmp_path):
    def shaking(direction):
        trace = [shapely.LineString([(-122.2, 37.6), (-122.2, 37.8)])]
        path = write_layer(
            tmp_path / f"{direction}.shp", trace, {"dip": [40], "dip_direct": [direction]}
        )
        return assess(magnitude=6.7, fault=path)[0].pipes["pgv_cm_s"].mean()

    assert [*map(shaking, ("West", "WSW", "-90"))] == pytest.approx([shaking("270")] * 3)
    assert shaking("W") > 1.2 * shaking("E")


def test_an_offset_is_read_where_the_pipe_crosses(assess, tmp_path):
    strip = [shapely.box(-122.2953, 37.6, -122.2947, 37.8)]
    offset = {"file": write_layer(tmp_path / "a.geojson", strip, {"offset_m": [1.0]})}
    results, _ = assess(pgv_cm_s=0, fault=[[-122.295, 37.6], [-122.295, 37.8]], offset_m=offset)
    assert results.summary["damage"]["expected_breaks"] == 1


def test_later_earthquakes_take_the_ground_of_the_first_by_day(assess):
    place = {"epicenter": [-122.2, 37.7]}
    results, _ = assess({"day": 5, "magnitude": 5, **place}, magnitude=7, vs30_m_s=200, **place)
    assert all("200 m/s" in each["title"] for each in results.summary["earthquakes"])
