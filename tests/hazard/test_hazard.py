import gzip
import zipfile

import numpy as np
import pytest
from helpers import VILLAGE, in_metres, redrawn, shakemap_text, with_notes, write
from pyproj import Transformer

from mainshock import InputError, median_pgv, read_network, scenario_pgv, shakemap_pgv
from mainshock.hazard.layers import read_layer
from mainshock.hazard.quantities import PGV
from mainshock.hazard.readings import Layer
from mainshock.hazard.sites import pipe_sites


def slope(lon, lat):
    return 30 + 100 * (lon + 122.3) + 50 * (lat - 37.7)


GRID = shakemap_text(slope)
AT_MIDPOINTS = [0.305, 0.315, 0.3225, 0.3175, 0.33]


def read_pgv_table(network, path):
    return read_layer(Layer.of(path), PGV, pipe_sites(network, np.inf))


def network_of(tmp_path, text, **keywords):
    return with_notes(read_network, write(tmp_path, "net.inp", text), **keywords)[0]


@pytest.mark.parametrize("version", [3, 4])
def test_a_shakemap_is_interpolated_at_the_pipes(village, tmp_path, version):
    path = write(tmp_path, "grid.xml", shakemap_text(slope, version=version))
    assert shakemap_pgv(village, path).tolist() == pytest.approx(AT_MIDPOINTS)


def test_zipped_and_resaved_grids_read_alike(village, tmp_path):
    with zipfile.ZipFile(tmp_path / "grid.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("download/uncertainty.xml", "<other/>")
        archive.writestr("__MACOSX/download/._grid.xml", "junk")
        archive.writestr("download/grid.xml", GRID)
    write(tmp_path, "grid.gz", gzip.compress(GRID.encode()))
    write(tmp_path, "grid.xml", GRID.replace("\n", "\r\n"), "utf-16")
    for name in ("grid.zip", "grid.gz", "grid.xml"):
        assert shakemap_pgv(village, tmp_path / name).tolist() == pytest.approx(AT_MIDPOINTS)


def test_a_projected_network_gets_the_same_shaking(tmp_path):
    text = redrawn(Transformer.from_crs(4326, 2227, always_xy=True).transform)
    network = network_of(tmp_path, text, crs="EPSG:2227")
    pgv = shakemap_pgv(network, write(tmp_path, "grid.xml", GRID))
    assert pgv.tolist() == pytest.approx(AT_MIDPOINTS, rel=1e-5)


def test_a_map_across_the_180th_meridian(tmp_path):
    network = network_of(tmp_path, redrawn(lambda x, y: ((x + 302.285 + 180) % 360 - 180, y)))
    grid = shakemap_text(lambda lon, lat: slope(lon - 302.285, lat), west=179.9, east=180.1)
    pgv = shakemap_pgv(network, write(tmp_path, "grid.xml", grid))
    assert pgv.tolist() == pytest.approx(AT_MIDPOINTS)


def test_a_long_bent_pipe_is_averaged_along_its_route(tmp_path):
    # Out to a peak of shaking and back: the midpoint alone would give 50, and the ends 10.
    text = VILLAGE.replace("P1 R A 880", "P1 R A 22200")
    network = network_of(tmp_path, text.replace("[END]", "[VERTICES]\nP1 -122.295 37.8\n[END]"))
    grid = shakemap_text(lambda lon, lat: 10 + 400 * max(lat - 37.7, 0))
    pgv = shakemap_pgv(network, write(tmp_path, "grid.xml", grid))
    assert pgv["P1"] == pytest.approx(0.30, rel=1e-3)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        (shakemap_text(slope, east=-122.275), r"doesn't cover 1 of the 5 pipes \(P5\)"),
        (shakemap_text(lambda *_: 9, west=122.2, east=122.4), "sign looks wrong"),
        (shakemap_text(lambda *_: -3), "is -3 cm/s"),
        (shakemap_text(lambda *_: np.inf), "is inf cm/s"),
        (shakemap_text(lambda lon, lat: np.nan if lon > -122.26 else 9), "no PGV at"),
        (GRID[:700], "truncated"),
        (GRID.replace('nlat="5"', 'nlat="6"'), "promises 30"),
        (GRID.replace('lat_max="37.8"', 'lat_max="38.8"'), "don't fill"),
        (GRID.replace("cm/s", "ln(cm/s)"), "not in cm/s"),
        (GRID.replace('"PGV"', '"STDPGV"'), "uncertainty.xml"),
        (GRID.replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), "entities"),
        ("<html></html>", "not a ShakeMap"),
        (VILLAGE, "isn't XML"),
        (b"PK\x03\x04 cut short", "archive"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_unusable_shakemaps_are_refused(village, tmp_path, grid, message):
    with pytest.raises(InputError, match=message):
        shakemap_pgv(village, write(tmp_path, "grid.xml", grid))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (redrawn(lambda x, y: (y, x)), "swapped"),
        (redrawn(in_metres), "network.crs"),
        (VILLAGE.split("[COORD")[0] + "[END]", "no coordinates"),
        (VILLAGE.replace("D -122.27 37.71", ""), r"\(P5\): the coordinates of nodes D"),
        (VILLAGE.replace("D -122.27 37.71", "D -9999 -9999"), "nodes D are missing or impossible"),
    ],
    ids=["swapped", "unplaced", "undrawn", "partly drawn", "one misplaced"],
)
def test_a_shakemap_needs_a_network_with_a_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        shakemap_pgv(network_of(tmp_path, text), write(tmp_path, "grid.xml", GRID))


def test_a_swap_that_only_the_shakemap_reveals(tmp_path):
    network = network_of(tmp_path, redrawn(lambda x, y: (y, x + 162)))
    grid = shakemap_text(lambda *_: 9, west=39.6, east=39.8)
    with pytest.raises(InputError, match="swapped"):
        shakemap_pgv(network, write(tmp_path, "grid.xml", grid))


def test_a_scenario_gives_the_same_shaking_in_any_coordinates(village, tmp_path):
    south = (-122.295, 37.52)  # 0.18 degrees, or 19.98 km, from the middle of P1
    pgv = scenario_pgv(village, magnitude=6, epicenter=south)
    assert pgv["P1"] == pytest.approx(median_pgv(6, 19.98), rel=1e-3)
    to_feet = Transformer.from_crs(4326, 2227, always_xy=True).transform
    for crs, epicenter in (
        ("EPSG:2227", south),
        ("EPSG:2227", to_feet(*south)),
        (None, to_feet(*south)),
    ):
        network = network_of(tmp_path, redrawn(to_feet), crs=crs)
        other = scenario_pgv(network, magnitude=6, epicenter=epicenter)
        assert other.tolist() == pytest.approx(pgv.tolist(), rel=1e-3)


@pytest.mark.parametrize(
    ("epicenter", "message"),
    [((37.6, -122.2), "swapped"), ((122.2, 37.6), "sign"), ((500_000, 4e6), "isn't a place")],
)
def test_slips_in_the_epicentre_are_refused(village, epicenter, message):
    with pytest.raises(InputError, match=message):
        scenario_pgv(village, magnitude=6, epicenter=epicenter)


def test_degrees_are_never_taken_for_drawing_units_unasked(tmp_path):
    sketch = network_of(tmp_path, redrawn(lambda x, y: ((x + 122.3) * 880, (y - 37.7) * 1110)))
    with pytest.raises(InputError, match="epicenter_in=drawing"):
        scenario_pgv(sketch, magnitude=6, epicenter=(-95.6, 0))
    pgv = scenario_pgv(sketch, magnitude=6, epicenter=(-95.6, 0), epicenter_in="drawing")
    assert pgv["P1"] == pytest.approx(median_pgv(6, 10), rel=1e-3)


@pytest.mark.parametrize(
    ("model", "magnitude", "km"),
    [
        ("yu-jin-2008", 8, 50),
        ("yu-jin-2008", 6, 400),
        ("rupakhety-2011", 4, 20),
        ("rupakhety-2011", 6, 80),
    ],
)
def test_leaving_a_models_range_is_a_warning(model, magnitude, km):
    with pytest.warns(UserWarning, match="outside the range"):
        median_pgv(magnitude, km, model=model)


def test_pgv_per_pipe_is_matched_by_id(village, tmp_path):
    path = write(tmp_path, "pgv.csv", "ID;PGV (cm/s)\nP5;50\nP4;40,5\nP3;30\nP2;20\nP1;1e1\n")
    assert read_pgv_table(village, path).tolist() == pytest.approx([0.1, 0.2, 0.3, 0.405, 0.5])


@pytest.mark.parametrize(
    ("last_row", "message"),
    [
        ("", r"no PGV .* 1 of the 5 pipes \(P5\)"),
        ("P5,", r"no PGV .* 1 of the 5 pipes \(P5\)"),
        ("P5,-1\nP6,inf", "line 6"),
        ("P5,nan\nP6,nan", "line 6"),
        ("P5,12,5", "line 6"),
    ],
)
def test_no_pipe_is_left_without_sound_shaking(village, tmp_path, last_row, message):
    path = write(tmp_path, "pgv.csv", f"id,pgv_cm_s\nP1,1\nP2,1\nP3,1\nP4,1\n{last_row}\n")
    with pytest.raises(InputError, match=message):
        read_pgv_table(village, path)


def test_pgv_with_two_possible_id_columns_is_refused(village, tmp_path):
    rows = "".join(f"P{n},P{6 - n},{n}\n" for n in range(1, 6))
    with pytest.raises(InputError, match="which column"):
        read_pgv_table(village, write(tmp_path, "pgv.csv", f"id,pipe,pgv_cm_s\n{rows}"))
