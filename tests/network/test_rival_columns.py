"""Where files say a thing twice, the two are compared."""

import pytest
import shapely
from gis import write_layer
from helpers import with_notes, write

from mainshock import read_network

LINES = [
    shapely.LineString([(550e3, 4170e3 + n), (550e3 + 100 * n, 4170e3 + n)]) for n in (1, 2, 3)
]


def read(path, **keys):
    network, notes = with_notes(read_network, path, **keys)
    return network.pipes, " ".join(notes.warnings)


def inventory(tmp_path, **columns):
    columns = {"material": "CI DI PVC", "dn": "150 200 300", "length_m": "10 20 30"} | columns
    rows = zip(*([name, *cells.split()] for name, cells in columns.items()), strict=True)
    return write(tmp_path, "a.csv", "\n".join(map(",".join, rows)))


@pytest.mark.parametrize(
    ("header", "lengths", "warning"),
    [
        ("length_m", [250, 500, 750], "1.5 km and 0.6 km"),
        ("length_m", [300, 200, 100], "pipe by pipe"),
        ("length_ft", [100, 200, 300], "0.183 km and 0.6 km"),
        ("length", [328, 656, 0], ""),
        ("length_m", [101, 199, 303], ""),
        ("Shape_Length", [0.001, 0.002, 0.003], ""),
    ],
)
def test_stated_lengths_are_compared_with_drawn_ones(tmp_path, header, lengths, warning):
    columns = {"material": "CI", "dn": 150, header: lengths}
    pipes, warned = read(write_layer(tmp_path / "a.gpkg", LINES, columns, "EPSG:32610"))
    assert pipes["length_m"].sum() == pytest.approx(600, rel=1e-3)
    assert warning in warned if warning else not warned


def test_a_pipe_drawn_twice_under_two_ids(tmp_path):
    lines = [*LINES, LINES[0].reverse()]
    path = write_layer(tmp_path / "a.gpkg", lines, {"id": [*"abcd"], "dn": 150}, "EPSG:32610")
    assert "1 pipe drawn exactly on another (d)" in read(path)[1]


def test_the_fuller_column_is_read_unless_the_study_names_one(tmp_path):
    path = inventory(tmp_path, length_m="10 0 0", pipe_length_m="10 20 30")
    pipes, warned = read(path)
    assert (pipes["length_m"].sum(), "so 'pipe_length_m' is read" in warned) == (60, True)
    assert read(path, columns={"length": "length_m"})[0]["length_m"].sum() == 10
    pipes, _ = read(inventory(tmp_path, dn="150 0 0", BORE="Y N N"))
    assert pipes["diameter_m"].tolist() == [0.15] * 3
    pipes, _ = read(inventory(tmp_path, material="UNK UNK PVC", PIPE_MATER="DI DI PVC"))
    assert pipes["material"].tolist() == ["ductile iron", "ductile iron", "pvc"]


@pytest.mark.parametrize(
    ("header", "agreeing", "differing"),
    [
        ("len_ft", "32.8 65.6 98.4", "10 20 30"),
        ("pipe_length", "32.8 65.6 98.4", "20 40 60"),
        ("size", "6 8 12", "6 8 24"),
        ("werkstoff", "GG GGG PVC-U", "GG GG PVC-U"),
        ("year_laid", "1950 1961 1970", "1950 1960 1999"),
    ],
)
def test_two_columns_for_one_thing(tmp_path, header, agreeing, differing):
    dated = {"install_date": "1950-01-02 1960-12-31 1970-03-04"}
    assert read(inventory(tmp_path, **dated, **{header: agreeing}))[1] == ""
    warned = read(inventory(tmp_path, **dated, **{header: differing}))[1]
    assert "disagree" in warned
    assert repr(header) in warned


def test_a_header_and_the_study_name_different_units(tmp_path):
    pipes, warned = read(inventory(tmp_path), length_unit="ft")
    assert pipes["length_m"].iloc[0] == pytest.approx(3.048)
    assert "another unit than network.length_unit" in warned


def test_attributes_are_compared_with_the_inventory(tmp_path):
    path = inventory(tmp_path, id="A B C")
    text = "id,material,diameter_in,length_ft\nC,{},{},{}\nA,cast iron,6,33\n"
    assert read(path, attributes=write(tmp_path, "b.csv", text.format("PVC", 12, 98)))[1] == ""
    pipes, warned = read(path, attributes=write(tmp_path, "b.csv", text.format("AC", 4, 500)))
    assert pipes["material"]["C"] == "asbestos cement"
    assert all(words in warned for words in ("the material", "own diameters", "own lengths"))
