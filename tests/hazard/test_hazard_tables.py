"""Hazards at points, ids against places, and cells that aren't data."""

import numpy as np
import pytest
import shapely
from gis import pgv_cm_s, read_earthquake, write_layer, write_raster
from helpers import VILLAGE, in_metres, redrawn, shakemap_text, with_notes, write

from mainshock import InputError, read_network

# The middles of the village's pipes.
LONS = np.array([-122.295, -122.285, -122.28, -122.285, -122.275])
LATS = np.array([37.7, 37.7, 37.705, 37.705, 37.71])
BOUNDS = (-122.32, 37.68, -122.25, 37.73)
GRID = [(x, y) for x in np.linspace(-122.32, -122.26, 4) for y in np.linspace(37.68, 37.72, 3)]


def slope(lon, lat):
    return 30 + 400 * (lon + 122.3) + 200 * (lat - 37.7)


def table(tmp_path, header, rows):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    return write(tmp_path, "hazard.csv", "\n".join(lines))


@pytest.fixture
def numbered(tmp_path):
    """The village, with pipes 1 to 5."""
    text = VILLAGE
    for number in "12345":
        text = text.replace(f"P{number} ", f"{number} ")
    return with_notes(read_network, write(tmp_path, "numbered.inp", text))[0]


@pytest.fixture
def street(tmp_path):
    rows = [
        f'p{n},"LINESTRING ({-122.3 + n / 1e3} 37.7, {-122.3 + n / 1e3} 37.701)"' for n in range(10)
    ]
    path = write(tmp_path, "street.csv", "\n".join(["id,wkt", *rows]))
    return with_notes(read_network, path, crs="EPSG:4326")[0]


@pytest.mark.parametrize("form", ["columns", "wkt", "layer"])
def test_numbered_points_are_placed_by_their_coordinates(tmp_path, numbered, form):
    rows = [(n, x, y, slope(x, y)) for n, (x, y) in enumerate(GRID, 1)]
    path = table(tmp_path, "id,lon,lat,pgv_cm_s", rows)
    if form == "wkt":
        path = table(
            tmp_path, "id,wkt,pgv_cm_s", [(n, f"POINT ({x} {y})", v) for n, x, y, v in rows]
        )
    elif form == "layer":
        columns = {"id": [row[0] for row in rows], "pgv_cm_s": [row[3] for row in rows]}
        path = write_layer(tmp_path / "hazard.gpkg", shapely.points(GRID), columns)
    event, warnings = read_earthquake(numbered, pgv_file=path)
    assert pgv_cm_s(event) == pytest.approx(slope(LONS, LATS), rel=1e-3)
    assert "placed by their coordinates" in warnings


def test_points_need_no_id_but_must_be_near(tmp_path, village):
    path = table(tmp_path, "lon,lat,pgv_cm_s", [(x, y, slope(x, y)) for x, y in GRID])
    event, warnings = read_earthquake(village, pgv_file=path)
    assert (pgv_cm_s(event), warnings) == (pytest.approx(slope(LONS, LATS), rel=1e-3), "")
    unplaced = with_notes(read_network, write(tmp_path, "plain.inp", redrawn(in_metres)))[0]
    with pytest.raises(InputError, match="place on Earth"):
        read_earthquake(unplaced, pgv_file=path)
    path = table(tmp_path, "lon,lat,pgv_cm_s", [(x + 1, y, 30) for x, y in GRID])
    with pytest.raises(InputError, match="far from every point"):
        read_earthquake(village, pgv_file=path)


def test_points_on_a_grid_give_what_the_shakemap_gives(tmp_path, village):
    def saddle(lon, lat):
        return 30 + 20_000 * (lon + 122.29) * (lat - 37.7)

    path = table(tmp_path, "lon,lat,pgv_cm_s", [(x, y, saddle(x, y)) for x, y in GRID[::-1]])
    grid = write(tmp_path, "grid.xml", shakemap_text(saddle, -122.32, -122.26, 37.68, 37.72))
    for keys in ({"shakemap": grid}, {"pgv_file": path}):
        event, _ = read_earthquake(village, **keys)
        # Along P4, which runs diagonally, the saddle is a parabola from 30 to 32.
        assert pgv_cm_s(event) == pytest.approx([30, 30, 31, 30 + 2 / 3, 33], rel=1e-3)


def test_ids_that_agree_with_their_places_are_used_and_a_stray_is_named(tmp_path, numbered):
    rows = [[n, x, y, 10 * n] for n, x, y in zip(range(1, 6), LONS, LATS, strict=True)]
    event, warnings = read_earthquake(numbered, pgv_file=table(tmp_path, "id,x,y,pgv_cm_s", rows))
    assert (pgv_cm_s(event), warnings) == (pytest.approx([10, 20, 30, 40, 50]), "")
    rows[3][2] += 0.1
    event, warnings = read_earthquake(numbered, pgv_file=table(tmp_path, "id,x,y,pgv_cm_s", rows))
    assert pgv_cm_s(event) == pytest.approx([10, 20, 30, 40, 50])
    assert "1 row (4) are far from the pipe" in warnings


def test_lines_that_were_numbered_afresh_go_by_their_place(tmp_path, numbered):
    lines = numbered.drawing.pipe_paths.lines(numbered.drawing.pipe_paths.xy)
    columns = {"id": [2, 3, 4, 5, 1], "pgv_cm_s": [10, 20, 30, 40, 50]}
    event, _ = read_earthquake(numbered, pgv_file=write_layer(tmp_path / "a.gpkg", lines, columns))
    assert pgv_cm_s(event) == pytest.approx([10, 20, 30, 40, 50])


def test_polygons_in_cells_are_polygons(tmp_path, numbered):
    area = shapely.box(-122.31, 37.69, -122.29, 37.72)
    path = table(tmp_path, "id,wkt,liquefaction", [(5, f'"{area.wkt}"', 0.2)])
    hazard = read_earthquake(numbered, pgv_cm_s=10, liquefaction=path)[0].hazard
    assert hazard.sites.mean_by_pipe(hazard.ground.liquefaction).tolist() == [0.2, 0, 0, 0, 0]


@pytest.mark.parametrize("odd", ["tbc", "999", "-9999", "-1", "n/a", "#REF!"])
def test_one_odd_cell_takes_its_neighbours_shaking_with_a_warning(tmp_path, street, odd):
    rows = [(f"p{n}", 20 + n) for n in range(9)] + [("p9", odd)]
    event, warnings = read_earthquake(street, pgv_file=table(tmp_path, "id,pgv_cm_s", rows))
    assert pgv_cm_s(event) == pytest.approx([*range(20, 29), 28])
    assert f"'{odd}' (line 11)" in warnings


@pytest.mark.parametrize("rows", ["{},10 in/s", "{},10"])
def test_a_unit_may_be_in_the_cells_or_in_a_row_of_its_own(tmp_path, village, rows):
    lines = [",(in/s)"] * ("in/s" not in rows) + [rows.format(f"P{n}") for n in range(1, 6)]
    path = table(tmp_path, "id,pgv", [[line] for line in lines])
    event, warnings = read_earthquake(village, pgv_file=path)
    assert (pgv_cm_s(event), warnings) == (pytest.approx([25.4] * 5), "")
    assert "labelled in/s" in read_earthquake(village, pgv_file={"file": path, "unit": "cm/s"})[1]


def test_a_unit_in_the_cells_comes_before_the_headers(tmp_path, village):
    rows = [(f"P{n}", "0.3 m/s") for n in range(1, 6)]
    event, warnings = read_earthquake(village, pgv_file=table(tmp_path, "id,pgv_cm_s", rows))
    assert pgv_cm_s(event) == pytest.approx([30] * 5)
    assert "'0.3 m/s'" in warnings
    with pytest.raises(InputError, match="mixes units"):
        read_earthquake(village, pgv_file=table(tmp_path, "id,pgv ln(cm/s)", rows))


def test_two_columns_of_pgv_are_compared(tmp_path, street):
    def warnings(inches):
        rows = [(f"p{n}", 25.4, inches) for n in range(10)]
        return read_earthquake(street, pgv_file=table(tmp_path, "id,pgv_cm_s,pgv_in_s", rows))[1]

    assert warnings(10) == ""
    assert "'pgv_in_s' gives other values" in warnings(25.4)


@pytest.mark.parametrize("sea", [0, 999, -9999, -3.4e38])
def test_cells_without_data_dont_leak_into_their_neighbours(tmp_path, village, sea):
    path = tmp_path / "pgv_cm_s.tif"
    write_raster(
        path, lambda x, y: np.where(y < 37.695, sea, 30), (-122.31, 37.679, -122.26, 37.729), size=5
    )
    assert pgv_cm_s(read_earthquake(village, pgv_file=path)[0]) == pytest.approx([30] * 5)


def test_maps_and_tables_of_zeros_are_warned_of(tmp_path, village):
    raster = write_raster(tmp_path / "zeros_cm_s.tif", lambda *_: 0, BOUNDS)
    zeros = table(tmp_path, "id,pgv_cm_s,liquefaction", [(f"P{n}", 0, 0) for n in range(1, 6)])
    for file in (raster, zeros):
        assert "exactly 0" in read_earthquake(village, pgv_file=file)[1]
        assert "exactly 0" in read_earthquake(village, pgv_cm_s=9, liquefaction=file)[1]


@pytest.mark.parametrize(("code", "dtype"), [(-1, "float32"), (-2, "int16"), (255, "uint8")])
def test_an_unmarked_code_doesnt_enter_the_cells_beside_it(tmp_path, village, code, dtype):
    # The first pipe's middle lies in the second column of cells, beside the first.
    path = write_raster(
        tmp_path / "pgv_cm_s.tif",
        lambda lon, _: np.where(lon < -122.296, code, 30),
        (-122.306, 37.68, -122.246, 37.74),
        size=6,
        dtype=dtype,
    )
    layer = {"file": path, "missing": 30}
    event, warnings = read_earthquake(village, pgv_file=layer)
    assert pgv_cm_s(event) == pytest.approx([30] * 5)
    assert f"cells of {code} near the pipes" in warnings


def test_a_layer_that_covers_no_pipe_points_at_its_coordinates(tmp_path, village):
    path = table(tmp_path, "x,y,pgv_cm_s", [(566000, 4180000, 10), (566100, 4181000, 30)])
    with pytest.raises(InputError, match="longitude comes first"):
        read_earthquake(village, pgv_file=path)


@pytest.mark.parametrize("header", ["pgv", "pgv_cm_s"])
def test_a_unit_in_one_cell_is_that_cells_alone(tmp_path, village, header):
    path = table(tmp_path, f"id,{header}", [("P1", "10 in/s"), *((f"P{n}", 30) for n in "2345")])
    event, warnings = read_earthquake(village, pgv_file=path)
    assert pgv_cm_s(event) == pytest.approx([25.4, 30, 30, 30, 30])
    assert "'10 in/s' (line 2)" in warnings


def test_a_bare_number_among_percentages_is_named(tmp_path, village):
    cells = ["5%", "10%", "0.5", "0", "20%"]
    path = table(tmp_path, "id,liquefaction", zip(village.pipes.index, cells, strict=True))
    warnings = read_earthquake(village, pgv_cm_s=30, liquefaction=path)[1]
    assert "is read in %" in warnings
    assert "Check '0.5' (line 4)." in warnings


@pytest.mark.parametrize(("other", "is_warned"), [(40, True), (20.5, False)])
def test_two_stations_that_differ_are_warned_of(tmp_path, village, other, is_warned):
    path = table(tmp_path, "lon,lat,pgv_cm_s", [(-122.31, 37.7, 20), (-122.26, 37.7, other)])
    warnings = read_earthquake(village, pgv_file=path)[1]
    assert ("can't be interpolated" in warnings) == is_warned


def test_a_shakemap_grid_given_as_a_layer_is_sent_to_its_key(tmp_path, village):
    grid = write(tmp_path, "grid.xml", shakemap_text(slope))
    with pytest.raises(InputError, match=r"earthquake\.shakemap"):
        read_earthquake(village, pgv_file=grid)
