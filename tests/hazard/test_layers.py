"""Rasters, polygons and columns of shaking and ground failure, as a study reads them."""

import shutil

import numpy as np
import pytest
import shapely
from gis import moved, write_layer, write_raster
from helpers import write
from pyproj import Transformer

import mainshock
from mainshock import InputError

BOUNDS = (-122.32, 37.68, -122.25, 37.73)
AT_MIDPOINTS = [30.5, 31.5, 32.25, 31.75, 33.0]


def slope(lon, lat):
    return 30 + 100 * (lon + 122.3) + 50 * (lat - 37.7)


@pytest.fixture
def assess(village_file):
    def run(**keys):
        overrides = {"earthquake": keys, "simulation.samples": 9, "hydraulics.samples": 0}
        results = mainshock.assess(village_file, overrides=overrides)
        return results.pipes, " ".join(results.summary["warnings"])

    return run


def test_rasters_in_any_crs_and_unit(assess, tmp_path):
    to_feet, back = (
        Transformer.from_crs(*pair, always_xy=True) for pair in ((4326, 2227), (2227, 4326))
    )
    feet = write_raster(
        tmp_path / "a.tif",
        lambda x, y: slope(*back.transform(x, y)) / 2.54,
        to_feet.transform_bounds(*BOUNDS),
        "EPSG:2227",
    )
    (tmp_path / "usgs").mkdir()
    for name, values in (
        ("pgv_mean", lambda *at: np.log(slope(*at))),
        ("pga_mean", lambda *_: -1.0),
    ):
        write_raster(tmp_path / f"usgs/{name}.flt", values, BOUNDS, None)
    zipped = shutil.make_archive(tmp_path / "raster", "zip", tmp_path / "usgs")
    metres = write_raster(tmp_path / "pgv_m_s.asc", lambda *at: slope(*at) / 100, BOUNDS)
    for layer in ({"file": feet, "unit": "in/s"}, tmp_path / "usgs/pgv_mean.flt", zipped, metres):
        pipes, _ = assess(pgv_file=layer, pga_file=zipped)
        assert pipes["pgv_cm_s"].tolist() == pytest.approx(AT_MIDPOINTS, rel=1e-4)
        assert pipes["pga_g"].tolist() == pytest.approx([np.exp(-1)] * 5)


@pytest.mark.parametrize(
    ("values", "keys", "message"),
    [
        (
            lambda x, y: np.where(x > -122.275, -9, 30),
            {"nodata": -9},
            r"1 of the 5 pipes \(P5\), .* no-data",
        ),
        (
            slope,
            {"bounds": (-122.292, 37.68, -122.25, 37.73)},
            r"1 of the 5 pipes \(P1\), .* outside",
        ),
        (slope, {"crs": None}, "no coordinate system"),
        (lambda *_: 0.3, {}, "Nothing says what unit"),
        (lambda *_: -9999, {}, "5 of the 5 pipes .* no-data"),
        (lambda *_: 999, {}, "5 of the 5 pipes .* no-data"),
        (lambda *_: 5000, {}, "impossible on 5 of the 5"),
    ],
)
def test_no_raster_gives_zero_shaking_in_silence(assess, tmp_path, values, keys, message):
    with pytest.raises(InputError, match=message):
        assess(pgv_file=write_raster(tmp_path / "a.tif", values, **{"bounds": BOUNDS} | keys))


def test_gaps_in_ground_failure_are_counted(assess, tmp_path):
    path = write_raster(
        tmp_path / "a.tif", lambda x, y: np.where(x > -122.28, 9, 0.3), BOUNDS, nodata=9, size=70
    )
    pipes, warned = assess(pgv_cm_s=30, landslide=path)
    assert "km, in no-data cells. It is taken as 0" in warned
    assert pipes["landslide_probability"][["P1", "P5"]].tolist() == pytest.approx([0.3, 0])
    pipes, warned = assess(pgv_cm_s=30, landslide={"file": path, "missing": 0.1})
    assert pipes["landslide_probability"]["P5"] == pytest.approx(0.1)
    assert "no-data" not in warned
    with pytest.raises(InputError, match="5 of the 5 pipes"):
        assess(
            pgv_cm_s=30, landslide=write_raster(tmp_path / "b.tif", lambda *_: 0.3, (0, 0, 1, 1))
        )


def test_percentages_and_units_are_asked_about(assess, tmp_path):
    path = write_raster(tmp_path / "a.tif", lambda *_: 30, BOUNDS)
    with pytest.raises(InputError, match=r"(?s)5 of the 5 pipes.*look like percentages"):
        assess(pgv_cm_s=30, liquefaction=path)
    pipes, _ = assess(pgv_cm_s=30, liquefaction={"file": path, "unit": "percent"})
    assert pipes["liquefaction_probability"].tolist() == pytest.approx([0.3] * 5)
    with pytest.raises(InputError, match="what unit the ground displacement"):
        assess(pgv_cm_s=30, pgd_file=path)
    assert assess(pgv_cm_s=30, pgd_file={"file": path, "unit": "inches"})[0]["pgd_m"][
        "P1"
    ] == pytest.approx(0.762)
    with pytest.raises(InputError, match="truncated, damaged"):
        assess(pgv_file=write(tmp_path, "b.tif", "<VRTDataset></VRTDataset>"))


def test_polygons_count_by_the_length_inside_them(assess, tmp_path):
    half, quarter = (shapely.box(-122.31, 37.69, east, 37.72) for east in (-122.295, -122.2975))
    bowtie = shapely.Polygon([(-122.2, 37.6), (-122.1, 37.7), (-122.1, 37.6), (-122.2, 37.7)])
    columns = {"liq": [0.2, 0.6, 1], "class": ["Low", "HIGH", "high"]}
    path = write_layer(
        tmp_path / "a.shp", moved([half, quarter, bowtie], 4326, 3857), columns, "EPSG:3857"
    )
    for layer, expected in (
        (path, 0.2),
        ({"file": path, "column": "class", "values": {"low": 0.2, "High": 0.6}}, 0.2),
        ({"file": path, "value": 1}, 0.5),
    ):
        pipes, warned = assess(pgv_cm_s=30, liquefaction=layer)
        assert pipes["liquefaction_probability"].tolist() == pytest.approx([expected, 0, 0, 0, 0])
        assert "geometry of 1 feature (3) is invalid" in warned
    with pytest.raises(InputError, match="No value is given for Low"):
        assess(pgv_cm_s=30, liquefaction={"file": path, "column": "class", "values": {"high": 1}})


def test_columns_of_a_table_or_of_the_inventory(assess, tmp_path):
    pipes, warned = assess(
        pgv_cm_s=30, pgd_file=write(tmp_path, "a.csv", "id;PGD (cm)\nP2;12,5\nP9;1\n")
    )
    assert pipes["pgd_m"].tolist() == [0, 0.125, 0, 0, 0]
    assert "4 of the 5 pipes" in warned
    assert "1 row matching no pipe" in warned
    text = (
        "length_ft,diameter,material,pgv_in_s,P_L,slip_in\n1000,8,CI,10,20%,0\n1000,8,CI,10,0%,7\n"
    )
    keys = {"pgv_file": {}, "liquefaction": {"column": "P_L"}, "offset_m": {"column": "slip_in"}}
    found = mainshock.assess(write(tmp_path, "b.csv", text), overrides={"earthquake": keys})
    assert found.pipes["expected_repairs"].tolist() == pytest.approx([0.520984, 1.03623])
