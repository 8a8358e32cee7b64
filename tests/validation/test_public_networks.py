"""Real files, as their owners saved them."""

import numpy as np
import pytest
import wntr
from helpers import DATA, with_notes

import mainshock

NAMES = sorted(path.stem for path in DATA.glob("networks/*.inp")) or ["any"]


def read(data, name):
    return with_notes(mainshock.read_network, data / f"networks/{name}.inp")


SLOW_BY_HYDRAULICS = ("Net6", "bwsn-2", "ky10", "micropolis")


@pytest.mark.parametrize("name", NAMES)
def test_every_network_is_assessed(cli, data, name):
    summary = cli(
        "assess",
        data / f"networks/{name}.inp",
        "--pgv",
        25.4,
        "--json",
        "--set",
        "hydraulics.samples=3",
        "--set",
        f"recovery.basis={'connectivity' if name in SLOW_BY_HYDRAULICS else 'auto'}",
    ).summary
    per_km = summary["damage"]["expected_repairs"] / summary["network"]["length_km"]
    assert per_km == pytest.approx(0.03623 / 0.3048)
    assert 0.5 < summary["reliability"]["demand_connected"]["value"] <= 1


@pytest.mark.parametrize("name", ["anytown-exeter", "bellingham-legacy"])
def test_old_syntax_is_mended_aloud(data, name):
    assert "mended in memory" in read(data, name)[1].warnings[0]


@pytest.mark.parametrize(
    ("name", "kind", "metres_per_unit"),
    [
        ("alameda", "geographic", None),
        ("lonlat", "geographic", None),
        ("ky4", "to-scale", 0.3048),
        ("giswater", "to-scale", 1),
        ("modena", "to-scale", 1),
        ("Net3", "schematic", None),
        ("Net6", "schematic", None),
        ("cp1252", "schematic", None),
    ],
)
def test_coordinates(data, name, kind, metres_per_unit):
    frame = read(data, name)[0].drawing.frame
    assert (frame.kind, frame.crs is not None) == (kind, kind == "geographic")
    assert metres_per_unit in (None, frame.metres_per_unit)


@pytest.mark.filterwarnings("ignore::UserWarning:wntr")
@pytest.mark.parametrize("name", ["Net3", "ky4", "c-town", "modena"])
def test_tables_agree_with_wntr(data, name):
    network, _ = read(data, name)
    model = wntr.network.WaterNetworkModel(str(data / f"networks/{name}.inp"))
    pipes = [model.get_link(pipe) for pipe in network.pipes.index]
    assert len(pipes) == model.num_pipes
    assert network.pipes["length_m"].tolist() == pytest.approx([pipe.length for pipe in pipes])
    assert network.pipes["diameter_m"].tolist() == pytest.approx([pipe.diameter for pipe in pipes])
    assert network.pipes["to_node"].tolist() == [pipe.end_node_name for pipe in pipes]
    bends = np.diff(network.drawing.pipe_paths.starts) - 2
    assert bends.tolist() == [len(pipe.vertices) for pipe in pipes]
    demand = wntr.metrics.average_expected_demand(model)
    assert network.nodes["demand_m3_s"][demand.index].tolist() == pytest.approx(demand.tolist())


def test_a_shakemap_of_somewhere_else_is_refused(cli, data):
    grid = data / "hazard/loma-prieta-crop/grid.xml"
    outcome = cli("assess", data / "networks/alameda.inp", "--shakemap", grid, "--samples", 2)
    assert outcome.code == 2
    assert "doesn't cover 2,023 of the 2,023 pipes" in outcome.err
