"""Geometry in the cells of a table."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from gis import moved, write_layer
from helpers import with_notes, write

from mainshock import InputError, read_network

LINES = [shapely.LineString([(lon, 37.7), (lon, 37.701)]) for lon in (-122.3, -122.299)]
STEP_M = 110.99


def in_feet(line):
    return moved(line, 4326, 2227)


def esri(line):
    paths = [shapely.get_coordinates(moved(line, 4326, 3857)).tolist()]
    return json.dumps({"paths": paths, "spatialReference": {"wkid": 102100}})


def ewkb(line):
    return shapely.to_wkb(shapely.set_srid(in_feet(line), 2227), hex=True, include_srid=True)


def kml(line):
    points = " ".join(f"{x},{y}" for x, y in line.coords)
    return f"<LineString><coordinates>{points}</coordinates></LineString>"


FORMS = {
    "ewkt": lambda line: f"SRID=2227;{in_feet(line).wkt}",
    "ewkb": ewkb,
    "bytea": lambda line: f"\\x{ewkb(line).lower()}",
    "geojson": shapely.to_geojson,
    "feature": lambda line: f'{{"type": "Feature", "geometry": {shapely.to_geojson(line)}}}',
    "python": lambda line: str(shapely.geometry.mapping(line)),
    "esri": esri,
    "kml": kml,
    "collection": lambda line: f"SRID=4326;GEOMETRYCOLLECTION (POINT (-122 37), {line.wkt})",
}


def read(tmp_path, columns, name="mains.csv", **keys):
    table = pd.DataFrame({"id": ["a", "b"], "material": "PVC", "diameter_mm": 150} | columns)
    (table.to_csv if name.endswith("csv") else table.to_excel)(tmp_path / name, index=False)
    network, notes = with_notes(read_network, tmp_path / name, **keys)
    return network, " ".join(notes.warnings)


def assert_in_place(network):
    assert network.pipes["length_m"].tolist() == pytest.approx([STEP_M] * 2, rel=1e-4)
    assert network.drawing.centre_lon_lat() == pytest.approx([-122.3, 37.7], abs=2e-3)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_pipes_in_the_same_place(tmp_path, form):
    network, warnings = read(tmp_path, {"geom": [*map(FORMS[form], LINES)]})
    assert_in_place(network)
    assert warnings == ""


def test_the_column_of_lines_is_found_among_others(tmp_path):
    columns = {"Shape": "Polyline", "centre": "POINT (0 0)", "route": [*map(ewkb, LINES)]}
    assert_in_place(read(tmp_path, columns, "mains.xlsx")[0])


def test_a_column_headed_shape_doesnt_hide_the_coordinates(tmp_path):
    ends = {"START_LNG": [-122.3, -122.299], "START_LAT": 37.7, "END_LAT": 37.701}
    assert_in_place(read(tmp_path, ends | {"END_LNG": ends["START_LNG"], "Shape": "Round"})[0])


@pytest.mark.parametrize("keys", [{}, {"length_unit": "ft"}])
def test_degrees_without_a_system_are_never_taken_for_feet(tmp_path, keys):
    network, warnings = read(tmp_path, {"the_geom": [line.wkt for line in LINES]}, **keys)
    assert_in_place(network)
    assert "WGS 84 is taken" in warnings


def test_a_local_grid_needs_its_unit(tmp_path):
    columns = {"wkt": ["LINESTRING (0 0, 30 40)", "LINESTRING (30 40, 30 80)"]}
    network, warnings = read(tmp_path, columns, length_unit="ft")
    assert network.pipes["length_m"].tolist() == pytest.approx([15.24, 12.192])
    assert "local grid" in warnings
    with pytest.raises(InputError, match="length_unit"):
        read(tmp_path, columns)


def test_mixed_systems_are_refused_and_a_cut_cell_is_named(tmp_path):
    with pytest.raises(InputError, match="2227, 4326"):
        read(tmp_path, {"geom": [ewkb(LINES[0]), shapely.to_geojson(LINES[1])]})
    assert "(b)" in read(tmp_path, {"geom": [ewkb(LINES[0]), ewkb(LINES[1])[:-8]]})[1]


def test_an_end_at_zero_zero_is_no_place(tmp_path):
    rows = "a,-122.3,37.7,-122.3,37.701\nb,-122.299,37.7,0,0\n"
    path = write(tmp_path, "mains.csv", f"id,from_lon,from_lat,to_lon,to_lat\n{rows}")
    network, notes = with_notes(read_network, path)
    assert network.pipes["length_m"].tolist() == pytest.approx([STEP_M, 0], rel=1e-4)
    assert "(b)" in " ".join(notes.warnings)


@pytest.mark.parametrize(
    "form",
    [
        "COMPOUNDCURVE (({0} 37.7, {0} 37.701))",
        "MULTICURVE Z (COMPOUNDCURVE Z (({0} 37.7 5, {0} 37.7004 9), "
        "CIRCULARSTRING Z ({0} 37.7004 9, {0} 37.7007 9, {0} 37.701 9)))",
    ],
)
def test_curves_are_read_as_lines(tmp_path, form):
    cells = [form.format(lon) for lon in (-122.3, -122.299)]
    assert_in_place(read(tmp_path, {"WKT": cells}, crs="EPSG:4326")[0])


@pytest.mark.parametrize("corner", [0, 5000])
def test_geojson_on_a_local_grid(tmp_path, corner):
    line = shapely.LineString(np.array([(0, 0), (30, 40)]) + corner)
    path = write_layer(tmp_path / "mains.geojson", [line], {"diameter_mm": [150]}, crs=None)
    network, notes = with_notes(read_network, path, length_unit="ft")
    assert network.pipes["length_m"].tolist() == pytest.approx([15.24])
    assert "local grid" in " ".join(notes.warnings)
    with pytest.raises(InputError, match=r"network\.crs"):
        read_network(path)


def test_a_layer_that_names_its_grids_unit(tmp_path):
    grid = 'LOCAL_CS["Works grid",LOCAL_DATUM["Gate",0],UNIT["Foot",0.3048]]'
    line = shapely.LineString([(100, 100), (130, 140)])
    path = write_layer(tmp_path / "mains.shp", [line], {"diam_mm": [150]}, crs=grid)
    assert with_notes(read_network, path)[0].pipes["length_m"].tolist() == pytest.approx([15.24])
    assert "grid is in feet" in " ".join(
        with_notes(read_network, path, length_unit="m")[1].warnings
    )
