import datetime
import json
import shutil
import tomllib

import numpy as np
import openpyxl
import pyogrio
import pytest
import shapely
from gis import moved, write_layer
from helpers import with_notes, write
from pyproj import Geod

import mainshock
from mainshock import InputError, read_network
from mainshock.network.materials import recognise_material

LINES = shapely.from_wkt(
    [
        "LINESTRING (-122.30 37.70, -122.29 37.70)",
        "LINESTRING (-122.29 37.70, -122.285 37.705, -122.28 37.70)",
        "LINESTRING (-122.28 37.70, -122.28 37.71)",
    ]
)
LENGTHS = [Geod(ellps="WGS84").geometry_length(line) for line in LINES]
COLUMNS = {
    "ASSET_ID": ["007", "8", "9"],
    "MATERIAL": ["DI", "Cast Iron Pit Cast", "PVC"],
    "DIAMETER": [6, 8, 24],
}
MATERIALS = ["ductile iron", "cast iron", "pvc"]
TABLE = (
    "id,material,diameter_mm,length_m,install_date\n007,DI,150,1234.5,1990-05-21\n"
    "8,CI,200,0.5,2001-02-03\n"
)


def read(path, **keys):
    network, notes = with_notes(read_network, path, **keys)
    return network.pipes, " ".join(notes.warnings)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2227", "EPSG:3857"])
@pytest.mark.parametrize(
    "name", ["a.shp", "a.gpkg", "a.geojson", "a.gdb", "a.shp.zip", "a.gdb.zip"]
)
def test_every_format_and_crs_gives_the_same_pipes(tmp_path, name, crs):
    (folder := tmp_path / "layers/inner").mkdir(parents=True)
    path = write_layer(folder / name.removesuffix(".zip"), moved(LINES, 4326, crs), COLUMNS, crs)
    if name.endswith(".zip"):
        path = shutil.make_archive(tmp_path / "zipped", "zip", folder.parent)
    pipes, warned = read(path)
    assert pipes.index.tolist() == COLUMNS["ASSET_ID"]
    assert pipes["length_m"].tolist() == pytest.approx(LENGTHS, rel=1e-5)
    assert pipes["diameter_m"].tolist() == pytest.approx([0.1524, 0.2032, 0.6096])
    assert (pipes["material"].tolist(), warned) == (MATERIALS, "")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8-sig"),
        (TABLE.replace(",", "\t"), "utf-16"),
        (TABLE.replace(",", ";").replace(".", ","), "cp1252"),
        (TABLE.replace(",", ";").replace(".", ",").replace("1234", "1.234"), "cp1252"),
        (TABLE.replace("1234.5", '"1,234.5"'), "utf-8"),
        (TABLE.replace("1234.5", "1\xa0234.5"), "utf-8"),
        ("Réseau\n\n" + TABLE.upper().replace(",", " , ") + ",,,,\n", "cp1252"),
        (TABLE.replace("1990-05-21", "21/05/1990").replace("2001-02-03", "3/2/2001"), "utf-8"),
        (
            TABLE.replace("1990-05-21", "5/21/1990 12:00 AM").replace("2001-02-03", "2/3/2001"),
            "utf-8",
        ),
        (
            TABLE.replace("1990-05-21", "21-May-1990").replace("2001-02-03", '"Feb 3, 2001"'),
            "utf-8",
        ),
        (TABLE.replace("1990-05-21", "33014").replace("2001-02-03", "20010203"), "utf-8"),
        (TABLE.replace("diameter_mm,length_m", "Diameter (mm),Length [metres]"), "utf-8"),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    pipes, warned = read(write(tmp_path, "pipes.csv", text, encoding))
    assert pipes["length_m"].to_dict() == {"007": 1234.5, "8": 0.5}
    assert (pipes["install_date"].tolist(), warned) == (["1990-05-21", "2001-02-03"], "")


def test_a_workbook_with_a_title_a_total_and_other_sheets(tmp_path, village_file):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Mains")
    for row in (["Mains, 2024"], [], ["Pipe", "Material", "Length (ft)", "Size", "Installed"]):
        sheet.append(row)
    sheet.append(["P1", "PVC", 1000.5, 8, datetime.date(1990, 2, 3)])
    sheet.append([2, "AC", 10, 6, 1961])
    sheet.append(["Total", None, 1010.5])
    book.save(path := tmp_path / "mains.xlsx")
    pipes, warned = read(path)
    assert pipes["length_m"].to_dict() == pytest.approx({"P1": 304.9524, "2": 3.048})
    assert pipes["install_year"].tolist() == [1990, 1961]
    assert "Line 6 of mains.xlsx is a total" in warned
    assert read(village_file, attributes=path)[0]["material"]["P1"] == "pvc"
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="which sheet"):
        read_network(path)
    assert len(read(path, layer="mains")[0]) == 2


def test_what_is_ambiguous_names_the_key_that_settles_it(tmp_path):
    path = write(tmp_path, "a.csv", TABLE.replace("1990-05-21", "01/05/1990"))
    pipes, warned = read(path)
    assert "network.day_first" in warned
    assert (pipes["install_year"]["007"], pipes["install_date"]["007"]) == (1990, "")
    assert read(path, day_first=False)[0]["install_date"]["007"] == "1990-01-05"
    path = write(tmp_path, "b.csv", "id;diameter;length_m\n1;150;1,234\n2;200;850\n")
    with pytest.raises(InputError, match=r"network\.decimal_mark"):
        read_network(path)
    assert [read(path, decimal_mark=m)[0]["length_m"]["1"] for m in ".,"] == [1234, 1.234]


@pytest.mark.parametrize(
    ("sizes", "first_m"),
    [
        ("150 200", 0.15),
        ("6 8", 0.1524),
        ("0.15 0.2", 0.15),
        ("15 25", None),
        ("50 63", None),
        ("0.667 0.5", None),
    ],
)
def test_the_unit_of_diameters_is_inferred_or_asked_for(tmp_path, sizes, first_m):
    path = write(tmp_path, "a.csv", "diameter,length_m\n{},9\n{},9\n".format(*sizes.split()))
    if first_m is None:
        with pytest.raises(InputError, match=r"network\.diameter_unit"):
            read_network(path)
    else:
        network, notes = with_notes(read_network, path)
        assert network.pipes["diameter_m"].iloc[0] == pytest.approx(first_m)
        assert any("are taken as" in sentence for sentence in notes.assumptions)


def test_lengths_without_a_unit_are_never_read_in_silence(tmp_path):
    pipes, warned = read(write(tmp_path, "a.csv", "diameter,length\n6,1000\n"))
    assert (pipes["length_m"].item(), "taken as feet" in warned) == (304.8, True)
    with pytest.raises(InputError, match=r"network\.length_unit"):
        read_network(write(tmp_path, "a.csv", "diameter,length\n150,0.12\n"))


@pytest.mark.parametrize(
    ("text", "material"),
    [
        ("Ductile Cast Iron pipe", "ductile iron"),
        ("STEEL OD", "welded steel"),
        ("cement lined cast iron", "cast iron"),
        ("HDPE", "pvc"),
        ("HDPE IN CI", None),
        ("non-PVC", None),
        ("A", None),
        ("plastic", None),
    ],
)
def test_material_spellings(text, material):
    assert getattr(recognise_material(text), "name", None) == material


def test_unknown_materials_are_asked_about(tmp_path):
    def table(code, length):
        return write(
            tmp_path, "a.csv", f"material,length_m,dn\nPVC,1000,150\n{code},{length},150\n"
        )

    assert "'GRP' (0.01 km)" in read(table("GRP", 10))[1]
    with pytest.raises(InputError, match=r"'GRP' \(1 km\), 50%"):
        read_network(table("GRP", 1000))
    with pytest.raises(InputError, match="different things by 'C'"):
        read_network(table("C", 10))
    assert "taken as pvc" in read(table("C", 10), default_material="pvc")[1]
    pipes, warned = read(table("C", 10), materials={"c": "CI, push-on"})
    assert (*pipes.iloc[1][["material", "joint"]], warned) == ("cast iron", "rubber gasket", "")


def test_init_drafts_the_mapping(cli, tmp_path):
    write_layer(
        tmp_path / "a.gpkg", LINES, COLUMNS | {"MATERIAL": ["A", "PVC", 'x "y"'], "Ward": 3}
    )
    assert cli("init", "a.gpkg", "--pgv", 30).code == 0
    text = (tmp_path / "study.toml").read_text("utf-8")
    assert tomllib.loads(text)["network"]["columns"]["id"] == "ASSET_ID"
    assert "Not placed: Ward." in text
    assert cli("check", "study.toml").code == 2
    filled = text.replace('# A = ""', 'A = "AC"').replace(
        '# "x \\"y\\"" = ""', '"x \\"y\\"" = "pvc"'
    )
    write(tmp_path, "study.toml", filled)
    assert cli("damage", "study.toml", "--json").summary["network"]["default_material_share"] == 0


def test_faulty_rows_are_named_counted_and_kept(tmp_path):
    parts = shapely.MultiLineString([LINES[0], LINES[2]])
    shapes = [LINES[0], LINES[0], LINES[1], None, shapely.box(0, 0, 1, 1), parts]
    columns = {
        "id": ["a", "a", "a", "b", "", "c"],
        "diameter": [6, 6, 6, 0, 6, 6],
        "STATUS": "Active",
    }
    columns["length"] = [LENGTHS[0] / 0.3048, LENGTHS[0] / 0.3048, LENGTHS[1] / 0.3048, 1000, 0, 0]
    pipes, warned = read(write_layer(tmp_path / "a.gpkg", shapes, columns))
    expected = {
        "a": LENGTHS[0],
        "a#3": LENGTHS[1],
        "b": 304.8,
        "#5": 0,
        "c": LENGTHS[0] + LENGTHS[2],
    }
    assert pipes["length_m"].to_dict() == pytest.approx(expected)
    for words in (
        "1 row that duplicate",
        "1 pipe with a duplicate id (a)",
        "1 pipe without an id",
        "2 pipes whose geometry is missing, invalid or not a line (b, #5)",
        "no diameter above 0 for 1 pipe (b)",
    ):
        assert words in warned
    mainshock.assess(
        tmp_path / "a.gpkg", overrides={"earthquake.pgv_cm_s": 9}, out=tmp_path / "out"
    )
    drawing = mainshock.load_results(tmp_path / "out").drawing
    assert drawing.pipe_paths.lengths_m(drawing.frame)[-1] == pytest.approx(expected["c"])


def test_abandoned_pipes_are_pointed_out_and_can_be_left_out(tmp_path):
    path = write_layer(
        tmp_path / "a.shp", LINES, COLUMNS | {"STATUS": ["Active", "Abandoned", "ACTIVE"]}
    )
    assert "marks 1 pipe as Abandoned" in read(path)[1]
    pipes, warned = read(path, only={"status": ["active"]})
    assert (pipes.index.tolist(), warned) == (["007", "9"], "")


def test_a_missing_crs_or_part_is_named(tmp_path):
    path = write_layer(tmp_path / "a.shp", moved(LINES, 4326, 2227), COLUMNS, crs=None)
    with pytest.raises(InputError, match=r"no coordinate system \(CRS\) for its 3 pipes"):
        read_network(path)
    assert read(path, crs="EPSG:2227")[0]["length_m"].tolist() == pytest.approx(LENGTHS)
    with pytest.raises(InputError, match="impossible in WGS 84"):
        read_network(path, crs="EPSG:4326")
    path.with_suffix(".dbf").unlink()
    with pytest.raises(InputError, match=r"lacks its \.dbf"):
        read_network(path)


def test_gdal_gets_only_what_cannot_point_elsewhere(tmp_path):
    with pytest.raises(InputError, match="despite its name"):
        read_network(write(tmp_path, "a.gpkg", "<OGRVRTDataSource></OGRVRTDataSource>"))
    layer = json.loads(write_layer(tmp_path / "a.geojson", LINES, COLUMNS).read_text())
    linked = layer | {"crs": {"type": "link", "properties": {"href": "elsewhere.prj"}}}
    network, _ = with_notes(
        read_network, write(tmp_path, "b.geojson", json.dumps(linked), "utf-16")
    )
    assert network.drawing.frame.crs.to_epsg() == 4326


@pytest.mark.parametrize(
    "text",
    [
        'id,wkt\n1,"LINESTRING (-122.30 37.70, -122.29 37.70)"\n',
        "id,x1,y1,x2,y2\n1,-122.30,37.70,-122.29,37.70\n",
        f"id,lon,lat,length_m\n1,-122.295,37.70,{LENGTHS[0]}\n",
    ],
)
def test_a_table_can_place_its_pipes(tmp_path, text):
    keys = {"network.crs": 4326, "earthquake": {"magnitude": 6, "epicenter": [-122.295, 37.52]}}
    pipes = mainshock.assess(
        write(tmp_path, "a.csv", text), overrides=keys, out=tmp_path / "o"
    ).pipes
    assert pipes["length_m"].item() == pytest.approx(LENGTHS[0])
    assert pipes["pgv_cm_s"].item() == pytest.approx(100 * mainshock.median_pgv(6, 19.98), rel=2e-3)


def test_ends_are_snapped_and_islands_reported(tmp_path):
    lines = [
        [(0, 0), (100, 0)],
        [(100.3, 0), (200, 0)],
        [(160, 0), (160, 50)],
        [(202, 0), (300, 0)],
    ]
    lines.append([(50, -40), (50, 40)])
    shapes = shapely.linestrings(np.add(lines, (550_000, 4_170_000)))
    path = write_layer(
        tmp_path / "a.gpkg", shapes, {"id": [*"abcde"], "dn": 150, "material": "CI"}, "EPSG:32610"
    )
    source = shapely.Point(549_995, 4_170_000)
    points = write_layer(tmp_path / "s.geojson", moved([source], 32610, 4326), {"name": ["tank"]})
    for sources in (
        points,
        [[source.x, source.y]],
        shapely.get_coordinates(moved(source, 32610, 4326)).tolist(),
    ):
        network, notes = with_notes(read_network, path, sources=sources)
        assert "2 islands without a source: 2 pipes" in notes.warnings[1]
        reach = with_notes(mainshock.connectivity, network, 0.1, method="exact")[0].nodes
        assert reach["connected_probability"][network.pipes["to_node"]].tolist() == pytest.approx(
            [0.9, 0.81, 0.729, 0, 0]
        )
    assert "1 island " in read(path, sources=points, snap_m=3)[1]
    with pytest.raises(InputError, match="km from the nearest pipe end"):
        read(path, sources=[[-100, 30]])


def test_without_a_graph_the_rest_runs_and_says_so(cli, tmp_path):
    write_layer(tmp_path / "a.shp", moved(LINES, 4326, 2227), COLUMNS, "EPSG:2227")
    outcome = cli("assess", "a.shp", "--pgv", 30)
    assert "are left out: the inventory has no sources" in outcome.out
    stored = mainshock.load_results(tmp_path / "results")
    assert ("restoration" in stored.summary, "reliability" in stored.summary) == (True, False)
    assert pyogrio.read_info(tmp_path / "results/results.gpkg", layer="pipes")["crs"] == "EPSG:2227"
    assert "network.sources" in cli("reliability", "a.shp", "--pgv", 30).err
    write(tmp_path, "a.csv", TABLE)
    assert "no coordinates" in cli("damage", "a.csv", "--magnitude", 6, "--epicenter", "0,0").err
    joined = cli(
        "assess", "a.shp", "--pgv", 30, "--set", "network.sources=[[-122.3,37.7]]", "--json"
    )
    assert joined.summary["reliability"]["all_connected"]["value"] < 1


def test_a_layer_serves_as_attributes(tmp_path, village_file):
    path = write_layer(tmp_path / "a.gpkg", LINES, COLUMNS | {"ASSET_ID": ["P1", "P2", "P9"]})
    pipes, warned = read(village_file, attributes=path)
    assert pipes["material"][:2].tolist() == MATERIALS[:2]
    assert "1 row matching no pipe" in warned


def test_a_study_from_notepad_says_its_stray_bytes(cli, village_file, tmp_path):
    text = 'title = "Été à Évry"\r\n[network]\r\nfile = "village.inp"\r\n'
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        write(tmp_path, "study.toml.txt", text, encoding)
        assert cli("check", "study.toml.txt", "--json").summary["title"] == "Été à Évry"
    write(tmp_path, "study.toml", text.encode() + b"# \xff")
    assert "1 unreadable byte" in cli("check", "study.toml", "--json").summary["warnings"][0]
