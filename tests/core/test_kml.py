"""KML and KMZ, as Google Earth, ArcGIS and GDAL write them."""

import zipfile

import pytest
from helpers import with_notes, write

from mainshock import InputError, read_network

# A thousandth of a degree of latitude, at 37.7 degrees north.
STEP_M = 110.99
DATA = '<ExtendedData><Data name="material"><value>PVC</value></Data></ExtendedData>'
ARCGIS = """<description><![CDATA[<html><head><script>var a = "x: y";</script></head><body>
<table><tr><td>Main</td></tr><tr><td><table>
<tr><td>MATERIAL</td>
<td>PVC</td></tr><tr><td>DIAM_MM</td><td>200</td></tr><tr><td>JOINT</td><td>&lt;Null&gt;</td></tr>
</table></td></tr></table></body></html>]]></description>"""


def line(lon=-122.3, between=","):
    points = " ".join(between.join([str(lon), lat, "0"]) for lat in ("37.700", "37.701"))
    return f"<LineString><coordinates>\n{points}\n</coordinates></LineString>"


def placemark(name, attributes=DATA, shape=None):
    return f"<Placemark><name>{name}</name>{attributes}{shape or line()}</Placemark>"


def document(*content):
    # ArcGIS uses the prefix xsi without declaring it.
    start = '<kml xmlns="http://www.opengis.net/kml/2.2"><Document xsi:schemaLocation="a b">'
    return f"{start}{''.join(content)}</Document></kml>"


def folder(name, *content):
    return f"<Folder><name>{name}</name>{''.join(content)}</Folder>"


def read(tmp_path, text, **keys):
    network, notes = with_notes(read_network, write(tmp_path, "mains.kml", text), **keys)
    return network.pipes, " ".join(notes.warnings)


@pytest.mark.parametrize(
    "attributes",
    [
        '<ExtendedData><SchemaData schemaUrl="#s"><SimpleData name="MATERIAL">PVC</SimpleData>'
        '<SimpleData name="DIAM_MM">200</SimpleData></SchemaData></ExtendedData>',
        ARCGIS,
        f"{DATA}<description>Diam (mm): 200</description>",
        "<description>&lt;b&gt;Material&lt;/b&gt; = PVC&lt;br&gt;diam_mm = 200</description>",
        "<description><table><tr><th>Material</th><th>Diam mm</th></tr>"
        "<tr><td>PVC</td><td>200</td></tr></table></description>",
        "<description><![CDATA[<table><tr><th>Field</th><th>Value</th><tr><th>Material:<td>PVC"
        "<tr><th>Diam mm<td>200</table>]]></description>",
    ],
    ids=["schema", "arcgis", "both", "lines", "across", "unclosed"],
)
def test_attributes_are_read_wherever_they_are_written(tmp_path, attributes):
    pipes, warnings = read(tmp_path, document(placemark("m1", attributes)))
    assert pipes.loc["m1", ["length_m", "diameter_m"]].tolist() == pytest.approx(
        [STEP_M, 0.2], rel=1e-4
    )
    assert (pipes.loc["m1", "material"].lower(), warnings) == ("pvc", "")


def test_the_parts_of_a_multigeometry_add_up_without_the_gap_between_them(tmp_path):
    label = "<Point><coordinates>-122.3,37.7</coordinates></Point>"
    parts = f"<MultiGeometry>{label}{line()}<MultiGeometry>{line(-122.2, ', ')}</MultiGeometry>"
    text = document(placemark("m1", shape=f"{parts}</MultiGeometry>"), placemark("v", shape=label))
    assert read(tmp_path, text)[0]["length_m"].to_dict() == pytest.approx({"m1": 2 * STEP_M}, 1e-4)


def test_all_folders_are_read_with_a_warning_unless_one_is_named(tmp_path):
    text = document(
        folder("Water", folder("North", placemark("a")), placemark("b", shape=line(-122.2))),
        folder("Sewer", placemark("c", shape=line(-122.1))),
    )
    pipes, warnings = read(tmp_path, text)
    assert [*pipes.index] == ["a", "b", "c"]
    assert "3 folders (North, Water, Sewer)" in warnings
    assert [*read(tmp_path, text, layer="water")[0].index] == ["a", "b"]
    with pytest.raises(InputError, match="it has Water, North, Sewer"):
        read(tmp_path, text, layer="Gas")


def test_a_kmz_is_read_with_the_files_inside_it(tmp_path):
    link = "<NetworkLink><Link><href>layers/mains.kml</href></Link></NetworkLink>"
    declared = '<?xml version="1.0" encoding="ISO-8859-2"?>' + document(placemark("Łódź", ARCGIS))
    with zipfile.ZipFile(tmp_path / "mains.KMZ", "w") as archive:
        archive.writestr("doc.kml", document(link))
        archive.writestr("layers/mains.kml", declared.encode("iso-8859-2"))
    network, notes = with_notes(read_network, tmp_path / "mains.KMZ")
    assert ([*network.pipes.index], notes.warnings) == (["Łódź"], [])


def test_a_line_that_cant_be_read_is_named(tmp_path):
    broken = placemark("b", shape=line().replace("37.701", "north"))
    assert "invalid or not a line (b)" in read(tmp_path, document(placemark("a"), broken))[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document(placemark("a"))[:-30], "truncated"),
        (document(), "no placemarks"),
        ("<html></html>", "not KML"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
