"""One odd cell is a warning that names it, and a cell's own unit is respected."""

import pytest
from helpers import with_notes, write

from mainshock import InputError, read_network


def read(tmp_path, header, cells, others="length_m\t100", **keys):
    name, value = others.split("\t")
    text = f"material\t{name}\t{header}\n" + "".join(f"CI\t{value}\t{cell}\n" for cell in cells)
    network, notes = with_notes(read_network, write(tmp_path, "a.tsv", text), **keys)
    return network.pipes, " ".join(notes.warnings)


@pytest.mark.parametrize(
    ("header", "cells", "mm", "warning"),
    [
        ("diameter", ["6", "1 1/2", "1-1/4", '3/4"', "2½"], [152.4, 38.1, 31.75, 19.05, 63.5], ""),
        ("diameter", ["Ø110", "DN 150", "d90", "200"], [110, 150, 90, 200], ""),
        ("diameter", ["150 mm", "200mm", "25"], [150, 200, 25], ""),
        ("diameter", ["50", "50", "50", "63", "600"], [50, 50, 50, 63, 600], ""),
        ("diameter", ["0.9", "0.15"], [900, 150], ""),
        ("DN", ["50", "63"], [50, 63], ""),
        ("diameter_m", ["150", "200"], [150, 200], ""),
        ("PIPE_DIAME", ["6-inch", "8 in."], [152.4, 203.2], ""),
        ("diameter", ["6", "8", "50mm"], [152.4, 203.2, 50], "another unit (50mm)"),
        ("diameter", ['6"', "0.2 m", "DN100"], [152.4, 200, 100], "another unit"),
        ("diameter_mm", ["150", "200", "8 in"], [150, 200, 203.2], "another unit (8 in)"),
        ("diameter", ["100", "100", "tbc"], [100, 100, 100], "'tbc' (line 4)"),
        ("diameter", ["6", "6", "6/8"], [152.4] * 3, "'6/8' (line 4)"),
        ("diameter", ["6", "6", "600"], [152.4] * 3, "holds 600"),
        ("diameter", ["100", "100", "9999", "-9999"], [100] * 4, "for 2 pipes"),
        ("diameter", ["150", "200", "6"], [150, 200, 6], "mix of units"),
    ],
)
def test_diameters(tmp_path, header, cells, mm, warning):
    pipes, warned = read(tmp_path, header, cells)
    assert (pipes["diameter_m"] * 1000).tolist() == pytest.approx(mm)
    assert warning in warned if warning else not warned


@pytest.mark.parametrize(
    ("header", "cells", "metres", "warning"),
    [
        ("length", ["120 m", "1,250.5 m", "30"], [120, 1250.5, 30], ""),
        ("Länge [m]", ["12,5", "1.250", "30"], [12.5, 1250, 30], ""),
        ("length_m", ["12.125", "30.5", "999"], [12.125, 30.5, 999], ""),
        ("length_km", ["1.253", "2"], [1253, 2000], ""),
        ("length_fee", ["100", "1000"], [30.48, 304.8], ""),
        ("length_m", ["120", "100'", "1.2 km"], [120, 30.48, 1200], "2 cells in another unit"),
        ("length_m", ["120", "80", "#REF!"], [120, 80, 0], "'#REF!' (line 4)"),
        ("length_m", ["120", "80", "1e999"], [120, 80, 0], "'1e999' (line 4)"),
        ("length_m", ["120", "80", "9999", "-9999"], [120, 80, 0, 0], "placeholder"),
        ("length_m", ["1.250", "2.480"], [1.25, 2.48], "network.decimal_mark"),
    ],
)
def test_lengths(tmp_path, header, cells, metres, warning):
    pipes, warned = read(tmp_path, header, cells, "dn\t150")
    assert pipes["length_m"].tolist() == pytest.approx(metres)
    assert warning in warned if warning else not warned


def test_points_that_may_group_thousands_are_asked_about(tmp_path):
    for cells in (["1.250", "2.480", "300"], ["1.251", "2.482", "300"]):
        with pytest.raises(InputError, match=r"network\.decimal_mark"):
            read(tmp_path, "length_m", cells, "dn\t150")
    pipes, _ = read(tmp_path, "length_m", cells, "dn\t150", decimal_mark=",")
    assert pipes["length_m"].tolist() == [1251, 2482, 300]


def test_k_factors(tmp_path):
    pipes, warned = read(tmp_path, "k1", ["0.5", "1", "0.7", "high", "-9999", "99", "0"])
    assert pipes["k1"].fillna(-1).tolist() == [0.5, 1, 0.7, -1, -1, -1, 0]
    assert all(words in warned for words in ("'high' (line 5)", "holds 99", "is 0 on 1 row"))


def test_a_column_of_something_else_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds 'small'"):
        read(tmp_path, "size", ["small", "large", "6"])


def test_a_row_of_units_under_the_header(tmp_path):
    text = "id,material,diameter,length\n,,(cm),ft\nA,CI,15,100\n"
    pipes = read_network(write(tmp_path, "a.csv", text)).pipes
    assert pipes.loc["A", ["diameter_m", "length_m"]].tolist() == pytest.approx([0.15, 30.48])


def test_pipes_with_a_placeholder_for_an_id_are_not_duplicates(tmp_path):
    text = "id,material,dn,length_m\n" + "<Null>,CI,150,100\n" * 2
    assert with_notes(read_network, write(tmp_path, "a.csv", text))[0].length_km == 0.2
