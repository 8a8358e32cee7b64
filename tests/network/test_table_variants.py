"""Inventories as different utilities keep them, each small enough to add up by hand."""

import openpyxl
import pytest
from helpers import with_notes, write

from mainshock import InputError, read_network

HEADER = "id,material,diameter_mm,length_m"
PIPES = "P1,CI,150,100 / P2,CI,300,130 / P3,DI,200,250 / P4,PVC,100,400"


@pytest.fixture
def read(tmp_path):
    def read(text):
        path = write(tmp_path, "mains.csv", text.replace(" / ", "\n") + "\n")
        network, notes = with_notes(read_network, path)
        return network.pipes, " ".join(notes.warnings)

    return read


@pytest.fixture
def read_column(read):
    def read_column(header, cells):
        rows = [f"P{n};CI;150;{100 + n};{cell}" for n, cell in enumerate(cells.split(", "))]
        return read(" / ".join([f"id;material;diameter_mm;length_m;{header}", *rows]))

    return read_column


@pytest.mark.parametrize(
    ("headers", "cells", "diameter_m", "length_m"),
    [
        ("Diameter in mm,Length in m", "150,440", 0.15, 440),
        ("Durchmesser in mm,Länge in km", "150,0.44", 0.15, 440),
        ("Ø,Linéaire (ml)", "150,440", 0.15, 440),
        ("Diámetro (pulg),Longitud total (metros)", "6,440", 0.1524, 440),
        ("SIZE,Miles of main", "6,2", 0.1524, 3218.688),
        ("OD (mm),FOOTAGE", "160,1000", 0.16, 304.8),
        ("diameter,length,units", "6,440,m", 0.1524, 440),
        ("diameter,diam_unit,length,LengthUnits", "15,cm,1000,feet", 0.15, 304.8),
        ("diameter_mm,length_m,lined length,casing diameter", "150,440,20,400", 0.15, 440),
        ("diameter,length_m", "DN100 PN16,440", 0.1, 440),
        ("diameter_mm,length_m", "110x6.6,440", 0.11, 440),
    ],
)
def test_headers_and_units(read, headers, cells, diameter_m, length_m):
    pipes, warnings = read(f"id,material,{headers} / P1,DI,{cells}")
    assert pipes.loc["P1", ["diameter_m", "length_m"]].tolist() == pytest.approx(
        [diameter_m, length_m]
    )
    assert not warnings


def test_each_row_has_its_own_unit(read):
    pipes, _ = read("id,dn,length,length_uom / A,150,100,m / B,150,1000,ft / C,150,1.2,km")
    assert pipes["length_m"].tolist() == pytest.approx([100, 304.8, 1200])


def test_99_inches_is_no_size(read):
    pipes, warnings = read("id,diameter_in,length_m / A,8,10 / B,99,20 / C,8,35")
    assert pipes["diameter_assumed"].tolist() == [False, True, False]
    assert "99" in warnings


@pytest.mark.parametrize(
    ("header", "cells", "materials"),
    [
        ("PIPE_TYPE", ("PVC", "DI"), ["pvc", "ductile iron"]),
        ("LINING", ("PVC", "steel"), ["cast iron"] * 2),
        ("REGION", ("AZ", "AZ"), ["cast iron"] * 2),
    ],
)
def test_a_column_of_materials_under_another_header(read, header, cells, materials):
    pipes, _ = read(f"id,{header},dn,length_m / A,{cells[0]},150,10 / B,{cells[1]},150,20")
    assert pipes["material"].tolist() == materials


@pytest.mark.parametrize(
    "rows",
    [
        f"{PIPES} / 合計,,,880",
        f"{PIPES} / Std dev,,85,135",
        f"--,--------,---,------ / {PIPES}",
        "North,,,230 / " + PIPES.replace("P3", "South,,,650 / P3"),
        f"{PIPES} / By material / material,,,length / CI,,,230 / DI,,,250 / PVC,,,400",
        f"{PIPES} / By material / CI,,,230 / DI,,,250 / PVC,,,400 / Total,,,880",
    ],
)
def test_summaries_are_not_pipes(read, rows):
    assert read(f"{HEADER} / {rows}")[0]["length_m"].tolist() == [100, 130, 250, 400]


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER} / P1,,,200 / P2,CI,150,100 / P3,CI,150,100",
        "material,diameter_mm,length_m / DI,150,50 / CI,,175 / DI,150,100 / DI,150,75",
        f"{HEADER} / P1,CI,150,100 / P2,CI,150,100 / P3,CI,, / P4,CI,,100 / P5,CI,,100",
        f"{HEADER} / P1,CI,150,100 / P2,CI,150,100 / South zone / P4,CI,150,100 / P5,CI,150,100",
    ],
)
def test_pipes_that_add_up_by_chance_are_kept(read, text):
    assert read(text)[0]["length_m"].sum() == 400


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("CONSTRUCTION_YEAR", "1965, 1980"),
        ("IN_SERVICE_DATE", "196504, 198012"),
        ("DATE_INST", "4121965, 12311980"),
        ("Inbetriebnahme", "12.04.1965, 31.12.1980"),
        ("Date de mise en service", "avr.-65, déc.-80"),
    ],
)
def test_dates_of_installation(read_column, header, cells):
    assert read_column(header, cells)[0]["install_year"].tolist() == [1965, 1980]


def test_another_date_is_not_that_of_installation(read_column):
    assert read_column("LINER_INSTALL_DATE", "2001, 2002")[0]["install_year"].isna().all()


def test_a_heap_of_1901(read_column):
    assert "1901" in read_column("year", "1965, 1901, 1901, 1901, 1901, 1980")[1]


def test_joints_and_soils_in_other_languages(read_column):
    pipes, _ = read_column("Verbindung", "Steckmuffe, joint au plomb, junta elástica, verrouillé")
    assert [*pipes["joint"]] == [
        "rubber gasket",
        "cement",
        "rubber gasket",
        "mechanical restrained",
    ]
    pipes, _ = read_column("soil", "corrosif, nicht aggressiv, no corrosivo, Highly corrosive")
    assert [*pipes["soil"]] == ["corrosive", "non-corrosive", "non-corrosive", "corrosive"]


@pytest.mark.parametrize(
    ("header", "cells", "warns"),
    [
        ("GROUPING", "Water Main, Service, Water Main", True),
        ("WATERTYPE", "Potable, Reclaimed, Potable", True),
        ("SUBTYPECD", "1, 2, 1", True),
        ("SUBTYPECD", "1, 1, 1", False),
        ("FROM_TYPE", "Valve, Hydrant, Tee", False),
        ("SOURCE", "As-built, Design drawing, GPS", False),
    ],
)
def test_columns_of_types(read_column, header, cells, warns):
    assert (header in read_column(header, cells)[1]) == warns


@pytest.mark.parametrize(
    ("sizes", "warns"), [("150 200 24", True), ("4 6 8 10 12 110", True), ("150 200 25", False)]
)
def test_a_size_of_the_other_system(read, sizes, warns):
    rows = " / ".join(f"P{size},CI,{size},100" for size in sizes.split())
    assert ("usual size" in read(f"id,material,diameter,length_m / {rows}")[1]) == warns


@pytest.fixture
def join(tmp_path):
    mains = write(tmp_path, "mains.csv", f"{HEADER}\n1,CI,150,100\n2,CI,150,250\n")

    def join(text):
        network, _ = with_notes(read_network, mains, attributes=write(tmp_path, "more.csv", text))
        return network.pipes["material"].tolist()

    return join


@pytest.mark.parametrize("header", ["Tronçon", "Leitung Nr", "Código", "MODEL_ID"])
def test_headers_of_the_ids_to_join_on(join, header):
    assert join(f"OBJECTID,{header},material\n1,2,DI\n2,1,PVC\n") == ["pvc", "ductile iron"]


@pytest.mark.parametrize("header", ["MODEL_ID", "Link Name", "EPANET"])
def test_a_row_counter_is_not_joined_on(join, header):
    with pytest.raises(InputError, match=f"which column holds the pipe ids: ID, {header}"):
        join(f"ID,{header},material\n1,2,DI\n2,1,PVC\n")


def test_a_hidden_sheet_gives_way(tmp_path):
    book = openpyxl.Workbook()
    for name, length in (("old", 100), ("new", 250)):
        sheet = book.create_sheet(name)
        sheet.append(HEADER.split(","))
        sheet.append(["P1", "CI", 150, length])
    book["old"].sheet_state = "hidden"
    book.save(tmp_path / "mains.xlsx")
    assert read_network(tmp_path / "mains.xlsx").length_km == pytest.approx(0.25)
    assert read_network(tmp_path / "mains.xlsx", layer="old").length_km == pytest.approx(0.1)
