"""GIS files under awkward names, and beside another program's settings."""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pyogrio
import pytest
import shapely
from gis import write_layer, write_raster
from helpers import with_notes, write

import mainshock
from mainshock.core import gdal
from mainshock.core.sidecars import parts_of
from mainshock.hazard.layers import read_layer
from mainshock.hazard.quantities import PGV
from mainshock.hazard.readings import Layer
from mainshock.hazard.sites import pipe_sites

LINE = shapely.LineString([(6_000_000, 2_100_000), (6_001_000, 2_100_000)])
COLUMNS = {"id": ["a"], "material": ["PVC"], "diam_mm": [150]}
NAMES = ["!Projects", "a.zip!b", "a;b #1 50% [x] {y} & é'"] + ["what?"] * (os.name != "nt")


def length_m(path):
    return with_notes(mainshock.read_network, path)[0].pipes["length_m"].sum()


@pytest.fixture
def plain(tmp_path):
    (tmp_path / "plain").mkdir()
    return tmp_path / "plain"


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".gdb"])
def test_a_layer_is_read_whatever_its_path(plain, name, suffix):
    write_layer(plain / f"mains{suffix}", [LINE], COLUMNS, "EPSG:2227")
    for part in list(plain.iterdir()):
        part.rename(plain / (name + part.suffix))
    folder = plain.rename(plain.with_name(name))
    assert length_m(folder / (name + suffix)) == pytest.approx(304.8, rel=1e-3)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("suffix", [".tif", ".flt"])
def test_a_raster_is_read_whatever_its_path(plain, village, name, suffix):
    write_raster(plain / f"pgv{suffix}", lambda x, y: 30, (-123, 37, -122, 38))
    layer = Layer(file=plain.rename(plain.with_name(name)) / f"pgv{suffix}", unit="cm/s")
    assert with_notes(read_layer, layer, PGV, pipe_sites(village))[0] == pytest.approx(0.3)


def test_a_zip_is_read_through_an_awkward_temporary_folder_without_links(plain, monkeypatch):
    def refuse(*_):
        raise OSError("A required privilege is not held by the client")

    write_layer(plain / "mains.shp", [LINE], COLUMNS, "EPSG:2227")
    archive = shutil.make_archive(plain.with_name("!mains"), "zip", plain)
    plain.with_name("tëmp!").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(plain.with_name("tëmp!")))
    monkeypatch.setattr(Path, "symlink_to", refuse)
    assert length_m(archive) == pytest.approx(304.8, rel=1e-3)


def test_layers_are_added_to_a_geopackage_in_an_awkward_folder(tmp_path):
    (tmp_path / "!out").mkdir()
    path = tmp_path / "!out" / "results.gpkg"
    for layer in ("first", "second"):
        with gdal.writable(path) as target:
            write_layer(target, [LINE], COLUMNS, "EPSG:2227", layer)
    with gdal.readable(path) as source:
        assert [name for name, _ in pyogrio.list_layers(source)] == ["first", "second"]


def test_a_shapefiles_parts_may_differ_in_case(plain):
    write_layer(plain / "mains.shp", [LINE], COLUMNS, "EPSG:2227")
    for name in ("MAINS.SHP", "Mains.Dbf", "mains.PRJ"):
        (plain / name.lower()).rename(plain / name)
    assert length_m(plain / "MAINS.SHP") == pytest.approx(304.8, rel=1e-3)
    assert set(parts_of(plain / "MAINS.SHP")) == set(plain.iterdir())


@pytest.mark.parametrize("first", ["", "import rasterio, pyogrio"])
def test_another_programs_settings_are_neither_used_nor_changed(plain, first):
    other = plain / "PostGIS"
    other.mkdir()
    with closing(sqlite3.connect(other / "proj.db")) as database:
        database.execute("CREATE TABLE metadata (key, value)")
    write_layer(plain / "mains.shp", [LINE], COLUMNS, "EPSG:2227")
    write_raster(plain / "pgv_cm_s.tif", lambda x, y: 30, (5e6, 2e6, 7e6, 3e6), "EPSG:2227")
    script = f"""{first}
import os, pathlib, mainshock
from mainshock.hazard import layers, quantities, sites
places = sites.pipe_sites(mainshock.read_network("mains.shp"))
layer = layers.Layer.of(pathlib.Path("pgv_cm_s.tif"))
print(round(layers.read_layer(layer, quantities.PGV, places)[0], 3), os.environ["PROJ_LIB"])
"""
    variables = dict.fromkeys(["PROJ_LIB", "PROJ_DATA", "GDAL_DATA"], "PostGIS")
    done = subprocess.run(
        [sys.executable, write(plain, "script.py", script)],
        cwd=plain,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert (done.stdout.split(), done.stderr) == (["0.3", "PostGIS"], "")
