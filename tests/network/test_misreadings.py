"""Inventories that could be misread without a word are read rightly, warned of or refused."""

import json

import numpy as np
import pytest
import shapely
from gis import write_layer
from helpers import with_notes, write

import mainshock
from mainshock import InputError
from mainshock.network.materials import Material, recognise_material

LINES = [
    shapely.LineString([(-122.3 + 0.01 * n, 37.7), (-122.29 + 0.01 * n, 37.7)]) for n in range(3)
]


def read(path, **keys):
    network, notes = with_notes(mainshock.read_network, path, **keys)
    return network.pipes, " ".join(notes.warnings)


def feature(line, **members):
    return {
        "geometry": json.loads(shapely.to_geojson(line)),
        "properties": {"diameter": 8},
        **members,
    }


def test_features_keep_their_own_numbers(tmp_path):
    features = [
        feature(line, id=n, type=kind)
        for line, n, kind in zip(LINES, (2, 3, 7), ("Feature", "FEATURE", None), strict=True)
    ]
    path = write(
        tmp_path, "a.geojson", json.dumps({"type": "FeatureCollection", "features": features})
    )
    assert read(path)[0].index.tolist() == ["2", "3", "7"]
    path = write_layer(
        tmp_path / "b.gdb", LINES, {"OBJECTID": np.int32([2, 3, 7]), "DIAMETER": [8] * 3}
    )
    assert read(path, columns={"id": "OBJECTID"})[0].index.tolist() == ["2", "3", "7"]


def test_a_shapefile_with_too_few_records_is_refused(tmp_path):
    path = write_layer(tmp_path / "a.shp", LINES, {"DIAMETER": [8] * 3})
    table = bytearray(path.with_suffix(".dbf").read_bytes())
    table[4] = 2
    path.with_suffix(".dbf").write_bytes(table)
    with pytest.raises(InputError, match="3 shapes, but 2 records"):
        read(path)


def test_a_layer_of_mixed_lines_is_not_passed_over(tmp_path):
    mixed = [*LINES[:2], shapely.MultiLineString([LINES[2]])]
    write_layer(tmp_path / "a.gpkg", mixed, {"DIAMETER": [8] * 3}, layer="mains")
    write_layer(tmp_path / "a.gpkg", LINES, {"DIAMETER": [4] * 3}, layer="leads")
    with pytest.raises(InputError, match="which layer"):
        read(tmp_path / "a.gpkg")


@pytest.mark.parametrize("last", ["Total length,,,300", "Total (m),,,300", ",,,300"])
def test_a_row_of_totals_is_no_pipe(tmp_path, last):
    text = f"id,material,diameter_mm,length_m\nA,CI,150,100\nB,CI,150,200\n{last}\n"
    pipes, warnings = read(write(tmp_path, "a.csv", text))
    assert (pipes["length_m"].sum(), "is a total" in warnings) == (300, True)


@pytest.mark.parametrize(
    ("cells", "inches"),
    [(['"8"""', "6 in", "12"], [8, 6, 12]), (["DN254", "127", "508 mm"], [10, 5, 20])],
)
def test_diameters_may_carry_their_unit(tmp_path, cells, inches):
    text = "length_m,material,diameter\n" + "".join(f"50,CI,{cell}\n" for cell in cells)
    assert (
        read(write(tmp_path, "a.csv", text))[0]["diameter_m"] / 0.0254
    ).tolist() == pytest.approx(inches)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(50, 6), (50, 8), (50, 200), (50, 6)], "mix of units"),
        ([(50, 6), (50, 8), (999_999, 6)], "far longer than the rest"),
        ([(50, 6), (50, 8), (50, 999)], "no diameter above 0 for 1 pipe"),
    ],
)
def test_outliers_are_named(tmp_path, rows, message):
    text = "length_m,material,diameter\n" + "".join(f"{a},CI,{b}\n" for a, b in rows)
    assert message in read(write(tmp_path, "a.csv", text))[1]


def test_small_metric_sizes_are_not_taken_for_inches(tmp_path):
    text = "length_m,material,diameter\n" + "".join(f"50,PVC,{d}\n" for d in (32, 32, 32, 63, 110))
    with pytest.raises(InputError, match="inches or millimetres"):
        read(write(tmp_path, "a.csv", text))


def test_a_stray_vertex_is_named(tmp_path):
    stray = shapely.LineString([(-122.3, 37.7), (0, 0)])
    with pytest.raises(InputError, match=r"1 pipe over 1,000 km long \(C\)"):
        read(
            write_layer(
                tmp_path / "a.shp", [*LINES[:2], stray], {"id": [*"ABC"], "DIAMETER": [8] * 3}
            )
        )


@pytest.mark.parametrize(
    ("text", "material"),
    [
        ("Riveted Steel", Material("welded steel", "riveted")),
        ("Steel (screwed)", Material("welded steel", "screwed")),
        ("Bar-wrapped steel cylinder", Material("concrete")),
        ("Concrete lined steel", Material("welded steel")),
        ("Concrete lined", None),
        ("Wood stave, steel banded", None),
    ],
)
def test_phrases_are_read_whole(text, material):
    assert recognise_material(text) == material
