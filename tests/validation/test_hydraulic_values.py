"""Hydraulics on public networks, against EPANET's own run, WNTR's solver and published values."""

import warnings

import numpy as np
import pandas as pd
import pytest
import wntr
from epanet22 import run_22
from epanet_plus import EpanetConstants as Codes
from helpers import DATA, served, with_notes
from wntr_peer import damage_at, damaged_model, wntr_serviceability

import mainshock
from mainshock.network.toolkit import direct
from mainshock.network.toolkit.project import open_project

NETWORKS = sorted(path.stem for path in (DATA / "networks").glob("*.inp"))


def read(data, name):
    return with_notes(mainshock.read_network, data / "networks" / f"{name}.inp")[0]


@pytest.mark.parametrize(
    ("keys", "index", "lost_l_s"),
    [({}, 0.9207, 196.2), ({"break_area": 0.2, "breaks_close_pipe": False}, 0.9789, 144.2)],
)
def test_modena(data, keys, index, lost_l_s):
    damage = pd.DataFrame(
        {"leaks": [1, 2, 0, 1, 1], "breaks": [0, 0, 1, 1, 0]}, [10, 50, 100, 200, 291]
    )
    result = served(read(data, "modena"), damage, pipe_friction=False, **keys)
    assert result.serviceability.value == pytest.approx(index, abs=5e-5)
    assert 1000 * result.samples["water_lost_m3_s"].item() == pytest.approx(lost_l_s, abs=0.06)


def epanets_own(network, hours):
    """Heads and flows averaged over a run, with only the demand model and accuracy set."""
    with open_project(network.model.source) as project:
        if not hours:
            project.mean_flows()
        project.do("setoption", Codes.EN_PRESS_UNITS, float(Codes.EN_METERS))
        project.do(
            "setoption", Codes.EN_ACCURACY, min(project.get("option", Codes.EN_ACCURACY), 1e-3)
        )
        project.do("setdemandmodel", Codes.EN_PDA, 0.0, 15.0, 0.5)
        project.do("settimeparam", Codes.EN_DURATION, hours * 3600)
        project.do("openH")
        direct.start(project.handle)
        heads, flows, seconds = [], [], []
        while not seconds or seconds[-1]:
            assert direct.run(project.handle)
            heads.append(project.get("nodevalues", Codes.EN_HEAD))
            flows.append(project.get("linkvalues", Codes.EN_FLOW))
            seconds.append(project.do("nextH"))
        project.do("closeH")
        means = (np.average(each, 0, seconds if hours else None) for each in (heads, flows))
        return next(means) * project.length_unit, next(means) * project.flow_unit


# Over a day of no-coordinates, EPANET's two full tanks chatter through 32,000 steps and lose water.
# On ky10 it stalls a pump that is on, so test_departures.py checks that model.
@pytest.mark.parametrize(
    ("name", "hours"),
    [
        (name, hours)
        for name in NETWORKS
        for hours in (0, 2 if name == "no-coordinates" else 24)
        if name != "ky10"
    ],
)
def test_without_damage_heads_and_flows_are_epanets_own(data, name, hours):
    network = read(data, name)
    result, (heads, flows) = served(network, hours=hours), epanets_own(network, hours)
    assert result.links["flow_m3_s"].to_numpy() == pytest.approx(
        flows, abs=1e-3 * np.abs(flows).max() + 1e-5
    )
    # A node that nothing feeds has no head; EPANET makes one up.
    is_customer = (network.nodes["demand_m3_s"] > 0) & (result.nodes["served_share"] == 1)
    # Exeter's Anytown starts with its pumps off and its tanks empty.
    assert is_customer.any() == (name != "anytown-exeter")
    ours = result.nodes["pressure_m"] + network.nodes["elevation_m"]
    assert ours[is_customer].to_numpy() == pytest.approx(heads[is_customer], abs=0.02)


@pytest.mark.parametrize("name", ["Net3", "anytown", "ky4", "lonlat", "micropolis", "modena"])
def test_without_damage_heads_are_those_of_epanet_22(data, tmp_path, name):
    network = read(data, name)
    ours = served(network, hours=3).nodes["pressure_m"] + network.nodes["elevation_m"]
    theirs = run_22(data / "networks" / f"{name}.inp", tmp_path, hours=3)["head_m"]
    is_customer = (network.nodes["demand_m3_s"] > 0).to_numpy()
    assert ours[is_customer].to_numpy() == pytest.approx(theirs[is_customer], abs=0.01)


@pytest.mark.parametrize(("name", "samples", "rate"), [("Net3", 12, 0.3), ("ky4", 2, 0.1)])
def test_wntrs_own_solver_agrees(data, name, samples, rate):
    network, path = read(data, name), data / "networks" / f"{name}.inp"
    damage = damage_at(network, rate, samples)
    ours = served(network, damage, pipe_friction=False).samples["serviceability"]
    theirs = pd.Series(
        [
            wntr_serviceability(damaged_model(path, network, damage[n], True))
            for n in range(samples)
        ],
        dtype=float,
    )
    assert theirs.count() >= samples / 2
    assert (ours - theirs).abs().max() < 0.005
    assert ours.min() < 0.99


def test_tanks_that_chatter_do_not_stop_a_run(data):
    result = served(read(data, "no-coordinates"), hours=24)
    assert result.unconverged == 0
    assert result.nodes["served_share"].median() == 1


def test_todinis_index_is_wntrs(data):
    network = read(data, "modena")
    none = pd.DataFrame({"leaks": [], "breaks": []})
    model = damaged_model(data / "networks/modena.inp", network, none, True)
    with warnings.catch_warnings(action="ignore"):
        run = wntr.sim.WNTRSimulator(model).run_sim()
    tables = (run.node[name] for name in ("head", "pressure", "demand"))
    theirs = wntr.metrics.todini_index(*tables, run.link["flowrate"], model, 15).item()
    assert mainshock.flow_metrics(network, 0).todini_index == pytest.approx(theirs, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "hours", "samples"),
    [
        *(
            (name, 0, 30)
            for name in ("ky10", "c-town", "micropolis", "alameda", "new-york-tunnels")
        ),
        *((name, 24, 3) for name in ("ky10", "c-town", "micropolis", "bellingham")),
        ("Net6", 0, 10),
    ],
)
@pytest.mark.parametrize("rate", [0.6, 3])
def test_hard_networks_converge_and_no_sample_depends_on_another(data, name, hours, samples, rate):
    network = read(data, name)
    damage = damage_at(network, rate, samples)
    result = served(network, damage, hours=hours)
    assert result.unconverged == 0
    assert result.samples["imbalance"].max() <= 1e-3
    alone = served(network, damage[samples - 1], hours=hours).samples.iloc[0]
    assert alone.to_numpy() == pytest.approx(result.samples.iloc[-1], rel=1e-6, abs=1e-9)
