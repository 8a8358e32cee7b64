import pytest
from helpers import VILLAGE, with_notes, write

from mainshock import InputError, read_network


def read(tmp_path, text, encoding="utf-8", **keywords):
    return with_notes(read_network, write(tmp_path, "net.inp", text, encoding), **keywords)


@pytest.mark.parametrize(
    ("units", "m3_s", "metres", "diameter_m"),
    [
        ("CFS", 2.831685e-2, 0.3048, 0.0254),
        ("GPM", 6.309020e-5, 0.3048, 0.0254),
        ("MGD", 4.381264e-2, 0.3048, 0.0254),
        ("IMGD", 5.261678e-2, 0.3048, 0.0254),
        ("AFD", 1.427641e-2, 0.3048, 0.0254),
        ("LPS", 1e-3, 1, 0.001),
        ("SI", 1e-3, 1, 0.001),
        ("LPM", 1.666667e-5, 1, 0.001),
        ("MLD", 1.157407e-2, 1, 0.001),
        ("CMH", 2.777778e-4, 1, 0.001),
        ("CMD", 1.157407e-5, 1, 0.001),
        ("CMS", 1, 1, 0.001),
    ],
)
def test_every_flow_unit_comes_out_in_si(tmp_path, units, m3_s, metres, diameter_m):
    network, _ = read(tmp_path, VILLAGE.replace("LPS", units))
    assert network.nodes.loc["B", "demand_m3_s"] == pytest.approx(2 * m3_s, rel=1e-6)
    assert network.nodes.loc["B", "elevation_m"] == pytest.approx(10 * metres)
    assert network.pipes.loc["P1", "length_m"] == pytest.approx(880 * metres)
    assert network.pipes.loc["P1", "diameter_m"] == pytest.approx(300 * diameter_m)


def test_demand_is_the_mean_over_patterns_categories_and_the_multiplier(tmp_path):
    extra = "Demand Multiplier 2\nPattern usual\n[PATTERNS]\nusual 1 2\nown 0 0 12\n"
    extra += "[DEMANDS]\nB 1 own\nB 10\n"
    network, _ = read(tmp_path, VILLAGE.replace("Units LPS\n", f"Units LPS\n{extra}"))
    assert network.nodes["demand_m3_s"][["A", "B"]].tolist() == pytest.approx([0.003, 0.038])


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Depósito_Año", "cp1252"),
        ("Ø100", "cp1252"),
        ("节点水库", "gbk"),
        ("第一水厂出水管道节点一号阀门井", "gbk"),  # 30 bytes there, too long for EPANET in UTF-8
        ("Резервуар", "cp1251"),
        ("Węzeł", "cp1250"),
        ("ポンプ場", "cp932"),
        ("Κόμβος", "utf-8"),
        ("Κόμβος", "utf-8-sig"),
        ("Κόμβος", "utf-16"),
        ("Κόμβος", "utf-16-be"),
        ("~0~", "utf-8"),
        ("007", "utf-8"),
    ],
)
def test_ids_keep_their_letters(tmp_path, name, encoding):
    text = VILLAGE.replace("D ", f"{name} ").replace("P5", name).replace("\n", "\r\n")
    network, _ = read(tmp_path, text, encoding)
    assert network.pipes.loc[name, "to_node"] == name
    assert network.nodes.loc[name, "demand_m3_s"] == pytest.approx(0.004)


def test_a_guessed_code_page_is_said_and_can_be_set(tmp_path):
    text = VILLAGE.replace("P5", "Αγωγός")
    assert "network.encoding" in read(tmp_path, text, "cp1253")[1].warnings[0]
    path = write(tmp_path, "greek.inp", text, "cp1253")
    assert "Αγωγός" in read_network(path, encoding="cp1253").pipes.index


def test_quoted_ids_may_hold_spaces(tmp_path):
    network, _ = read(tmp_path, VILLAGE.replace("P5", '"Mill Lane"'))
    assert network.pipes.loc["Mill Lane", "length_m"] == pytest.approx(880)


@pytest.mark.parametrize(
    "old", ["[TIMES]\nStart ClockTime 18 PM\n", "[CONTROL]\nLINK P2 CLOSED AT TIME 3\n"]
)
def test_old_syntax_is_mended_in_memory_and_said(tmp_path, old):
    text = VILLAGE.replace("[END]", f"{old}[END]")
    network, notes = read(tmp_path, text)
    assert len(network.pipes) == 5
    assert "mended in memory" in notes.warnings[0]
    assert (tmp_path / "net.inp").read_text() == text


def test_sections_may_come_in_any_order(tmp_path):
    sections = VILLAGE.split("\n\n")
    network, _ = read(tmp_path, "\n\n".join([*reversed(sections[:-1]), sections[-1]]))
    assert network.length_km == pytest.approx(5.167)


def test_a_model_cannot_make_epanet_touch_other_files(tmp_path):
    precious = write(tmp_path, "precious.txt", "keep")
    extra = f"Hydraulics USE {precious}\n[REPORT]\nFile {precious}\n"
    read(tmp_path, VILLAGE.replace("Units LPS\n", f"Units LPS\n{extra}"))
    assert precious.read_text() == "keep"


def test_pumps_and_valves_are_not_pipes_but_closed_and_check_valve_pipes_are(tmp_path):
    extra = "P6 B D 10 100 100 0 Closed\nP7 A D 10 100 100 0 CV\n"
    extra += "[PUMPS]\nU R B POWER 5\n[VALVES]\nV A C 100 TCV 1\n"
    network, _ = read(tmp_path, VILLAGE.replace("[OPTIONS]", f"{extra}[OPTIONS]"))
    assert len(network.pipes) == 7
    assert network.devices["kind"].to_dict() == {"U": "pump", "V": "valve"}


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("P5 C D", "P5 C Zé", 18, "undefined node Zé"),
        ("P5 C D", "P4 C D", 18, "duplicate"),
        ("P5 C D", "P5 D D", 18, "same start and end"),
        ("C D 880", "C D -880", 18, "length of -880"),
        ("C D 880", "C D nan", 18, "finite"),
        ("C D 880", "C D 1e999", 18, "finite"),
        ("C D 880", "C D 880,5", 18, "decimal mark"),
        ("C D 880 150 120", "C D", 18, "incomplete"),
        ("D 10 4", "D 10 inf", 8, "finite"),
        ("C D 880 150 120", "C D 880 150 0", 18, "roughness of 0"),
        ("D 10 4", "D 10 \u22124", 8, "finite"),
        ("D -122.27 37.71", "D -122,27 37,71", 28, "decimal mark"),
        ("[PIPES]", "[PIEPS]", 13, r"mean \[PIPES\]"),
        ("Units LPS", "Units LSP", 21, "LSP"),
        ("[RESERVOIRS]\nR 60", "R 60 0\n", None, "no source"),
        ("Units LPS", "Units LPS\nDemand Multiplier nan", 22, "finite"),
        ("R 60\n", "R 60\n[TANKS]\nT nan 1 0 2 9\n", 13, "finite"),
    ],
)
def test_mistakes_are_refused_with_their_line(tmp_path, old, new, line, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(tmp_path, VILLAGE.replace(old, new))
    assert (refusal.value.file.name, refusal.value.line) == ("net.inp", line)


@pytest.mark.parametrize("nowhere", ["-3.4e38 -3.4e38", "nan NaN"])
def test_a_placeholder_for_coordinates_only_leaves_the_node_off_the_map(tmp_path, nowhere):
    network, notes = read(tmp_path, VILLAGE.replace("D -122.27 37.71", f"D {nowhere}"))
    assert len(network.pipes) == 5
    assert "without usable coordinates (D)" in notes.warnings[0]


def test_an_inflow_is_a_source(tmp_path):
    network, _ = read(tmp_path, VILLAGE.replace("[RESERVOIRS]\nR 60", "R 60 -10"))
    assert network.nodes.loc["R", "demand_m3_s"] == pytest.approx(-0.01)


def test_a_file_cut_anywhere_is_refused_or_has_all_its_pipes_and_a_warning(tmp_path):
    refused = 0
    for size in range(len(VILLAGE) - 2):
        try:
            network, notes = read(tmp_path, VILLAGE[:size])
        except InputError:
            refused += 1
        else:
            assert network.length_km == pytest.approx(5.167)
            assert any("truncated" in sentence for sentence in notes.warnings)
    assert refused > 0.85 * len(VILLAGE)


def test_missing_units_are_a_warning(tmp_path):
    network, notes = read(tmp_path, VILLAGE.replace("Units LPS", ""))
    assert network.length_km == pytest.approx(5.167 * 0.3048)
    assert "GPM" in notes.warnings[0]


def test_editing_a_table_leaves_the_network_alone(village):
    pipes = village.pipes
    pipes.loc["P1", "length_m"] = 0
    assert village.length_km == pytest.approx(5.167)
