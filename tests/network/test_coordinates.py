import pytest
from helpers import EXAMPLE, VILLAGE, in_metres, redrawn, with_notes, write
from pyproj import Transformer

from mainshock import InputError, read_network

TO_STATE_PLANE_FEET = Transformer.from_crs(4326, 2227, always_xy=True).transform


def frame_of(tmp_path, change, **keywords):
    network, notes = with_notes(
        read_network, write(tmp_path, "net.inp", redrawn(change)), **keywords
    )
    return network.drawing.frame, notes


def test_degrees_are_recognised(village):
    assert (village.drawing.frame.kind, village.drawing.frame.crs) == ("geographic", "EPSG:4326")


@pytest.mark.parametrize(
    ("change", "kind", "metres_per_unit"),
    [
        (in_metres, "to-scale", 1),
        (TO_STATE_PLANE_FEET, "to-scale", 0.3048),
        # In the range of longitude and latitude, but not at their scale.
        (lambda x, y: ((x + 122.3) * 880, (y - 37.7) * 1110), "to-scale", 100),
        (lambda x, y: ((x + 122.3) * 880, (y - 37.7) * 300), "schematic", None),
        (lambda x, y: (x + 122.3, y - 37.7), "schematic", None),
        (lambda x, y: (y, x), "swapped", None),
    ],
)
def test_other_drawings_get_a_scale_and_no_place_on_earth(tmp_path, change, kind, metres_per_unit):
    frame, _ = frame_of(tmp_path, change)
    assert (frame.kind, frame.crs) == (kind, None)
    assert metres_per_unit is None or frame.metres_per_unit == pytest.approx(metres_per_unit, 0.01)


def test_a_swap_is_seen_even_where_both_readings_are_on_earth(tmp_path):
    text = (EXAMPLE / "town.inp").read_text()
    head, drawing = text.split("[COORDINATES]")
    rows = [row.split() for row in drawing.split("\n")]
    swapped = [f"{r[0]} {r[2]} {float(r[1]) + 60}" if len(r) == 3 else "".join(r) for r in rows]
    path = write(tmp_path, "net.inp", "\n".join([head, "[COORDINATES]", *swapped]))
    assert with_notes(read_network, path)[0].drawing.frame.kind == "swapped"


@pytest.mark.parametrize(
    "text", [VILLAGE.split("[COORD")[0] + "[END]", redrawn(lambda x, y: (0, 0))]
)
def test_without_coordinates_there_is_no_drawing(tmp_path, text):
    assert read_network(write(tmp_path, "net.inp", text)).drawing is None


def test_a_given_crs_places_the_network(tmp_path):
    frame, notes = frame_of(tmp_path, TO_STATE_PLANE_FEET, crs="EPSG:2227")
    assert frame.kind == "projected"
    assert "longitude -122.28" in " ".join(notes.assumptions)
    assert not notes.warnings


@pytest.mark.parametrize(
    ("change", "crs", "message"),
    [
        (TO_STATE_PLANE_FEET, "EPSG:26943", "feet and metres"),
        (in_metres, "EPSG:4326", "impossible"),
        (lambda x, y: (x, y), "EPSG:32610", "times the drawn"),
        (lambda x, y: (y, x), "EPSG:4326", "swapped"),
        (in_metres, "EPSG:999999", "isn't a known"),
    ],
)
def test_a_crs_that_does_not_fit_is_refused(tmp_path, change, crs, message):
    with pytest.raises(InputError, match=message):
        frame_of(tmp_path, change, crs=crs)


def test_a_node_left_at_the_origin_is_pointed_out(tmp_path):
    _, notes = frame_of(tmp_path, lambda x, y: (0, 0) if x == -122.27 else in_metres(x, y))
    assert "P5" in notes.warnings[0]


def test_degrees_reveal_the_wrong_units(tmp_path):
    with pytest.warns(UserWarning, match="Feet and metres look mixed up"):
        read_network(write(tmp_path, "net.inp", VILLAGE.replace("LPS", "GPM")))
