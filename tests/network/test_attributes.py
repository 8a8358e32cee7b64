import re

import pytest
from helpers import VILLAGE, with_notes, write

from mainshock import InputError, read_network

TABLE = "id,material,install_year\nP1,PVC,1990\nP2,Ductile Iron,2001\nP3,,\n"
MATERIALS = ["pvc", "ductile iron", "cast iron", "cast iron", "cast iron"]


def join(village_file, table, encoding="utf-8", **keywords):
    path = write(village_file.parent, "pipes.csv", table, encoding)
    network, notes = with_notes(read_network, village_file, attributes=path, **keywords)
    return network.pipes, notes


@pytest.mark.parametrize(
    ("table", "encoding"),
    [
        (TABLE, "utf-8"),
        (TABLE, "utf-8-sig"),
        (TABLE.replace(",", "\t"), "utf-16"),
        (TABLE.replace(",", ";").replace("\n", "\r\n"), "cp1252"),
        ("sep=;\n" + TABLE.replace(",", ";"), "utf-8"),
        ("Réseau 2024,,\n,,\n" + TABLE + ",,\n\n", "cp1252"),
        (TABLE.upper().replace(",", " , "), "utf-8"),
        (TABLE.replace("id,", "Pipe ID,").replace("Ductile Iron", '"D.I."'), "utf-8"),
        (TABLE.replace("id,", "ASSETID,"), "utf-8"),
        (TABLE.replace("1990", "1990-05-01").replace("2001", '"2,001"'), "utf-8"),
        (TABLE.replace("1990", "21.05.1990").replace("2001", "2001.0"), "utf-8"),
        (TABLE.replace("P3,,", "P3,Unknown,n/a") + "P1,PVC,1990\n", "utf-8"),
    ],
)
def test_tables_as_people_save_them_read_alike(village_file, table, encoding):
    pipes, notes = join(village_file, table, encoding, default_material="cast iron")
    assert pipes["material"].tolist() == MATERIALS
    assert pipes["install_year"].dropna().tolist() == [1990, 2001]
    assert not notes.warnings


def test_the_default_material_is_reported_by_length(village_file):
    pipes, notes = join(village_file, TABLE, default_material="AC")
    assert pipes["material_assumed"].tolist() == [False, False, True, True, True]
    assert pipes["material"]["P5"] == "asbestos cement"
    assert "3 pipes, 3.4 km or 66% of the length" in notes.assumptions[-1]
    assert "3 pipes, 3.4 km or 66% of the length" in join(village_file, TABLE)[1].warnings[0]


def test_an_unknown_material_is_refused_until_it_is_mapped(village_file):
    table = TABLE.replace("PVC", "GRP")
    with pytest.raises(InputError, match=r"'GRP' \(0.88 km\)"):
        join(village_file, table)
    assert join(village_file, table, materials={"grp": "pvc"})[0]["material"]["P1"] == "pvc"


def test_columns_can_be_named(village_file):
    table = TABLE.replace("id,material", "WATMAINID,Stuff")
    pipes, _ = join(village_file, table, columns={"id": "watmainid", "material": "stuff"})
    assert pipes["material"].tolist() == MATERIALS


def test_ids_that_a_spreadsheet_changed_match_only_where_one_pipe_fits(tmp_path):
    text = VILLAGE.replace("P1", "007").replace("P2", "01").replace("P3", "001")
    pipes, notes = join(write(tmp_path, "net.inp", text), "id,material\n7,pvc\n1,pvc\n")
    assert pipes.index[pipes["material"] == "pvc"].tolist() == ["007"]
    assert "1 row matching no pipe" in notes.warnings[0]


@pytest.mark.parametrize(
    "table", ["id,material\nRe\u0301seau,pvc\n", "id,material,à,é\nRéseau,pvc,".encode() + b"\xff"]
)
def test_accents_match_when_decomposed_or_beside_a_stray_byte(tmp_path, table):
    pipes, _ = join(write(tmp_path, "net.inp", VILLAGE.replace("P1", "Réseau")), table)
    assert pipes["material"]["Réseau"] == "pvc"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id,material,joint\nP1,pvc,glued\n", "glued"),
        ("id,material,year\nP1,pvc,old\n", "aren't years"),
        ("id,stuff,year\nP1,pvc,1990\n", "no column recognised as the material"),
    ],
)
def test_what_goes_unused_is_a_warning(village_file, table, message):
    assert message in join(village_file, table, default_material="CI")[1].warnings[0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id,material\nX,pvc\n", "No id"),
        ("id,material\nP1,pvc\nP1,steel\n", "line 3: Pipe 'P1' is listed again"),
        ("id,material\n", "no rows"),
        ("id,material\nP1,pvc,old\n", "doesn't fit"),
        ('id,material,note\nP1,pvc,"12 inch\nP2,pvc,\n', "quote"),
        ("id,material,Material\nP1,pvc,steel\n", "More than one column"),
        ("code,material\nP1,pvc\n", "columns = "),
        ("id,colour\nP1,blue\n", "colour"),
        (b"PK\x03\x04....", "workbook"),
    ],
)
def test_unusable_tables_are_refused(village_file, table, message):
    with pytest.raises(InputError, match=message):
        join(village_file, table)


def test_a_row_counter_is_not_taken_for_the_pipe_id(village_file, tmp_path):
    pipes, _ = join(village_file, "ID,Pipe ID,Material\n1,P2,pvc\n2,P1,steel\n")
    assert pipes["material"]["P2"] == "pvc"
    numbered = write(tmp_path, "numbered.inp", re.sub(r"P(\d)", r"\1", VILLAGE))
    for table in (
        "ID,Label,Material\n1,2,pvc\n2,1,steel\n",
        "ID,Label2,Material\n0,2,pvc\n1,1,ac\n",
    ):
        with pytest.raises(InputError, match="which column holds the pipe ids: ID, Label"):
            join(numbered, table)
    pipes, _ = join(numbered, table, columns={"id": "Label2"})
    assert pipes["material"]["2"] == "pvc"
