"""The files that the ShakeMap site offers besides grid.xml."""

import json
import shutil

import numpy as np
import pytest
import shapely
from gis import pgv_cm_s, read_earthquake, write_layer, write_raster
from helpers import shakemap_text, with_notes, write

from mainshock import InputError, median_pgv, read_network, scenario_pgv
from mainshock.hazard import nga_west2, planes
from mainshock.hazard.ground_motion import MODELS, SiteModel
from mainshock.hazard.rupture import Rupture
from mainshock.hazard.sites import pipe_sites

BOUNDS = (-122.4, 37.6, -122.2, 37.8)
# An Esri header of the older kind, which names no type of number.
HEADER = "ncols 2\nnrows 2\nxllcorner -122.4\nyllcorner 37.6\ncellsize 0.1\nbyteorder LSBFIRST\n"


def zipped(folder, name):
    return shutil.make_archive(folder.with_name(name), "zip", folder)


def raster_zip(tmp_path, version, pgv):
    (folder := tmp_path / "rasters").mkdir()
    if version == "3.5":
        for name, value in {"pgv": pgv, "pga": 40, "mi": 7, "pgv_std": 0.5}.items():
            write(folder, f"{name}.fit", np.full(4, value, "<f4").tobytes())
            write(folder, f"{name}.hdr", HEADER)
    else:
        end = "_mean" if version == "4" else ""
        values = {f"pgv{end}": np.log(pgv), f"pga{end}": np.log(0.4), "pgv_std": 0.5}
        for name, value in values.items():
            write_raster(folder / f"{name}.flt", lambda *_, v=value: v, BOUNDS, size=2)
    return zipped(folder, "download")


def shape_zip(tmp_path, name, layers):
    (folder := tmp_path / "shapes").mkdir()
    halves = [shapely.box(-123, 37, -122.29, 38), shapely.box(-122.29, 37, -122, 38)]
    for layer, values in layers.items():
        write_layer(folder / f"{layer}.shp", halves, {"GRID_CODE": [1, 2], "PARAMVALUE": values})
        write(folder, f"{layer}.shp.xml", "<metadata/>")
    return zipped(folder, name)


@pytest.mark.parametrize("version", ["3.5", "4", "4 without _mean"])
@pytest.mark.parametrize("pgv", [3, 30])
def test_raster_zip_is_read_in_its_versions_units(tmp_path, village, version, pgv):
    path = raster_zip(tmp_path, version, pgv)
    for keys in ({"shakemap": path}, dict.fromkeys(["pgv_file", "pga_file", "pgv_sigma"], path)):
        event, warnings = read_earthquake(village, **keys)
        shaking = event.hazard.shaking
        assert pgv_cm_s(event) == pytest.approx([pgv] * 5)
        assert shaking.pga_g == pytest.approx(0.4)
        assert np.hypot(shaking.between_sigma, shaking.within_sigma) == pytest.approx(0.5)
        assert warnings == ""


@pytest.mark.parametrize(
    ("name", "extra", "size"), [("download", {"mi": [7.0, 8.0]}, 1), ("hazus", {}, 2.54)]
)
def test_contours_are_read_in_their_archives_units(tmp_path, village, name, extra, size):
    path = shape_zip(tmp_path, name, {"pgv": [20.0, 30.0], "pga": [0.2, 0.3]} | extra)
    for keys in ({"shakemap": path}, {"pgv_file": path, "pga_file": path}):
        event, warnings = read_earthquake(village, **keys)
        assert pgv_cm_s(event) == pytest.approx(np.array([20, 30, 30, 30, 30]) * size)
        assert (event.hazard.shaking.pga_g[[0, -1]].tolist(), warnings) == ([0.2, 0.3], "")


def test_another_quantity_never_passes_for_pgv(tmp_path, village):
    path = shape_zip(tmp_path, "shape", {"mi": [7.0, 8.0]})
    raster = write_raster(tmp_path / "mmi_mean.flt", lambda *_: 7, BOUNDS)
    for file in (path, tmp_path / "shapes" / "mi.shp", raster):
        with pytest.raises(InputError, match="another quantity"):
            read_earthquake(village, shakemap=file)


def test_the_northridge_rasters_give_the_same_zipped_or_not(tmp_path, data):
    rows = 'id,wkt\na,"LINESTRING (-118.53 34.22, -118.531 34.22)"\n'
    network = with_notes(read_network, write(tmp_path, "a.csv", rows), crs="EPSG:4326")[0]
    folder = data / "hazard" / "northridge"
    archive = shutil.make_archive(tmp_path / "raster", "zip", folder)
    cells = np.fromfile(folder / "pgv_mean.flt", "<f4").reshape(422, 511)
    around = np.exp(cells[209:211, 245:247])
    packed, plain = (
        pgv_cm_s(read_earthquake(network, shakemap=file)[0])[0]
        for file in (archive, folder / "pgv_mean.flt")
    )
    assert around.min() < packed == plain < around.max()


@pytest.mark.parametrize("west", [-122.275, -122])
def test_zeros_in_a_grid_are_warned_of(tmp_path, village, west):
    grid = write(tmp_path, "grid.xml", shakemap_text(lambda lon, _: 30 * (lon > west)))
    assert "PGV in grid.xml is exactly 0" in read_earthquake(village, shakemap=grid)[1]


def test_a_placeholder_in_a_grid_is_a_gap(tmp_path, village):
    text = shakemap_text(lambda lon, _: 999 if lon > -122.26 else 30)
    with pytest.raises(InputError, match="no PGV"):
        read_earthquake(village, shakemap=write(tmp_path, "grid.xml", text))


def rupture_file(tmp_path, rings=None, point=None, **metadata):
    geometry = {"type": "Point", "coordinates": point}
    if rings:
        geometry = {"type": "MultiPolygon", "coordinates": [[[*r, r[0]] for r in rings]]}
    features = [{"type": "Feature", "properties": {}, "geometry": geometry}]
    content = {"type": "FeatureCollection", "metadata": metadata, "features": features}
    return write(tmp_path, "rupture.json", json.dumps(content))


def ring(lon, top, bottom, shift=0.0, lats=(37.55, 37.7, 37.85)):
    return [[lon, lat, top] for lat in lats] + [[lon + shift, lat, bottom] for lat in lats[::-1]]


@pytest.mark.parametrize("model", ["boore-2014", "abrahamson-2014", "chiou-youngs-2014"])
@pytest.mark.parametrize("lats", [(37.55, 37.85), (37.85, 37.7, 37.55)], ids=["north", "south"])
def test_a_dipping_plane_shakes_as_the_same_trace_with_its_dip(tmp_path, village, model, lats):
    # At this latitude, 0.1134 degrees east is 10 km.
    planes_file = rupture_file(tmp_path, [ring(-122.35, 2, 12, 0.1134, lats)], mech="RS")
    columns = {"dip": [45], "dip_dir": ["E"], "rake": [90], "up_depth": [2], "low_depth": [12]}
    line = shapely.LineString([(-122.35, 37.55), (-122.35, 37.85)])
    trace = write_layer(tmp_path / "trace.geojson", [line], columns)
    first, second = (
        scenario_pgv(village, magnitude=6.7, model=model, fault=file).tolist()
        for file in (planes_file, trace)
    )
    assert first == pytest.approx(second, rel=0.01)


def test_each_segment_has_its_own_depths(tmp_path, village):
    path = rupture_file(tmp_path, [ring(-122.5, 0, 10), ring(-122.295, 6, 15)], mag=7.5)
    event, warnings = read_earthquake(village, magnitude=7, fault=path, offset_m=1)
    middle_of_p1 = pipe_sites(village, np.inf).metres[:1]
    assert event.rupture.distances_km(middle_of_p1)[0, :2] == pytest.approx([0, 6], abs=0.01)
    assert event.hazard.offsets is None  # P1 lies over the buried segment only
    assert "is for magnitude 7.5, but 7 is used" in warnings


def test_distances_to_planes_match_a_fine_mesh():
    random = np.random.default_rng(1)
    corners = np.array([[[0, 0, 1], [10, 2, 3], [13, -5, 12], [-2, -6, 9.0]]])
    points = random.uniform(-25, 25, (40, 2))
    weights = random.dirichlet([0.4] * 3, 30_000)
    mesh = np.vstack([weights @ corners[0, three] for three in ([0, 1, 2], [0, 2, 3])])
    flat = np.linalg.norm(points[:, None] - mesh[:, :2], axis=2)
    assert planes.outline_km(corners, points) == pytest.approx(flat.min(axis=1), abs=0.1)
    nearest = np.hypot(flat, mesh[:, 2]).min(axis=1)
    assert planes.closest_km(corners, points) == pytest.approx(nearest, abs=0.02)


def test_grouping_sites_changes_the_shaking_little():
    corners = np.array([[[0, -15, 1], [0, 15, 1], [10, 15, 12], [10, -15, 12.0]]])
    rupture = Rupture(6.8, corners[:, :2, :2] * 1000, 1, 12, 47.7, "reverse", corners)
    points = np.random.default_rng(2).uniform([-1000, 14_000], [1000, 16_000], (150, 2))
    grouped = SiteModel("abrahamson-2014").shake_at(rupture, points).pgv_m_s
    name, vs30 = MODELS["abrahamson-2014"].pygmm_name, np.array([760.0])
    singly = [
        nga_west2.ground_motion_at(name, rupture, row[None], vs30)[0, 0]
        for row in rupture.distances_km(points)
    ]
    assert grouped == pytest.approx(np.exp(singly) / 100, rel=0.02)


def test_a_point_source_is_an_epicentre(tmp_path, village):
    path = rupture_file(tmp_path, point=[-122.295, 37.52, 15], mech="ALL", rake=0)
    for model in ("boore-2014", "chiou-youngs-2014"):
        event, _ = read_earthquake(village, magnitude=5.5, fault=path, model=model)
        expected = median_pgv(5.5, 19.98, model=model, depth_km=15) * 100
        assert pgv_cm_s(event)[0] == pytest.approx(expected, rel=2e-3)
    with pytest.raises(InputError, match="point source"):
        read_earthquake(village, magnitude=5.5, fault=path, offset_m=1)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (ring(-122.35, 0, 12_000), "in km"),
        (ring(-122.35, 0, 12)[:-1], "as many points"),
        ([point[:2] for point in ring(-122.35, 0, 12, 0.1)], "a depth for every point"),
        (ring(122.35, 0, 12), "from the network"),
    ],
)
def test_a_bad_rupture_is_refused(tmp_path, village, points, message):
    with pytest.raises(InputError, match=message):
        read_earthquake(village, magnitude=6.7, fault=rupture_file(tmp_path, [points]))


def test_a_truncated_raster_is_refused(tmp_path, village):
    raster_zip(tmp_path, "4", 30)
    file = tmp_path / "rasters" / "pgv_mean.flt"
    file.write_bytes(file.read_bytes()[:8])
    for path in (file, zipped(file.parent, "raster")):
        with pytest.raises(InputError, match="it has 8 bytes, and its header needs 16"):
            read_earthquake(village, shakemap=path)


def test_logarithms_read_as_plain_values_are_warned_of(tmp_path, village):
    layer = {"file": raster_zip(tmp_path, "4", 30), "unit": "cm/s"}
    assert "holds ln(cm/s), but is read as cm/s" in read_earthquake(village, pgv_file=layer)[1]


def test_an_invalid_contour_far_from_the_pipes_draws_no_warning(tmp_path, village):
    bow_tie = shapely.Polygon([(-121, 37), (-120, 38), (-120, 37), (-121, 38)])
    contours = [shapely.box(-123, 37, -122, 38), bow_tie]
    path = write_layer(tmp_path / "map.shp", contours, {"pgv_cm_s": [30, 10]})
    event, warnings = read_earthquake(village, pgv_file=path)
    assert (pgv_cm_s(event), warnings) == (pytest.approx([30] * 5), "")


def test_a_point_source_may_be_nested_as_a_ring_is(tmp_path, village):
    place = [-122.2, 37.8, 8]
    plain, nested = (
        scenario_pgv(village, magnitude=5.5, fault=rupture_file(tmp_path, point=point)).tolist()
        for point in (place, [[place]])
    )
    assert nested == plain
