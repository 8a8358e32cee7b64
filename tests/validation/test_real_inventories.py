"""Utilities' own files, and real hazard maps."""

import numpy as np
import pandas as pd
import pygmm
import pytest
import rasterio
import shapely
from helpers import with_notes
from pyogrio import raw
from pyproj import Transformer

import mainshock

PER_KM_AT_30_CM_S = 0.003623 * (30 / 2.54) / 0.3048


def test_kitchener(cli, data):
    path = data / "inventories/kitchener-mains.csv"
    summary = cli("assess", path, "--pgv", 30, "--json").summary
    mains = pd.read_csv(path)
    k1 = (
        mains["MATERIAL"].map({"CI": 1, "AC": 1, "CPP": 1, "COP": 0.7, "HDPE IN CI": 1}).fillna(0.5)
    )
    k1 = k1.mask(mains["MATERIAL"] == "ST", np.where(mains["PIPE_SIZE"] >= 400, 0.15, 0.6))
    assert summary["network"]["pipes"] == 15_903
    assert summary["damage"]["expected_repairs"] == pytest.approx(
        PER_KM_AT_30_CM_S * k1 @ mains["Shape__Length"] / 1000
    )
    assert list(summary["network"]["unknown_materials_km"]) == ["HDPE IN CI"]


def test_akron(data):
    network, _ = with_notes(mainshock.read_network, data / "inventories/akron/akron.shp")
    assert network.length_km == pytest.approx(235_808.5 * 0.3048e-3, rel=2e-4)
    assert network.pipes["material"].value_counts().tolist() == [583, 16, 1]
    assert network.pipes["diameter_m"].median() == pytest.approx(6 * 0.0254)
    assert network.pipes["install_year"].between(1850, 2020).all()


def test_seaside_asks_about_its_codes_then_runs_with_ground_displacement(cli, data):
    path = data / "inventories/seaside/seaside.shp"
    refusal = cli("damage", path, "--pgv", 30).err
    assert "different things by 'A'" in refusal
    assert "'Pipe_type' looks like materials" in refusal
    keys = {
        "network.materials": {"A": "cast iron"},
        "earthquake.pgv_cm_s": 30,
        "earthquake.pgd_file": {"file": data / "hazard/seaside-pgd.tif", "unit": "in"},
    }
    results = mainshock.assess(path, overrides=keys)
    moved_km = (results.pipes["pgd_m"] / (48.250084 * 0.0254)) @ results.pipes["length_m"] / 1000
    assert 60 < moved_km < results.summary["network"]["length_km"] == pytest.approx(66.42, abs=0.01)
    by_cause = results.summary["damage"]["by_cause"]
    assert by_cause["ground_displacement"] == pytest.approx(
        1.39 * 48.250084**0.319 * moved_km / 0.3048
    )
    assert any(
        "outside it" in each and "taken as 0" in each for each in results.summary["warnings"]
    )


def test_ky4_from_its_layer_is_ky4_from_its_model(data):
    model = mainshock.read_network(data / "networks/ky4.inp")
    tanks = model.nodes["kind"] == "tank"
    path = data / "inventories/ky4-pipes.geojson"
    by_points = with_notes(
        mainshock.read_network, path, sources=model.drawing.node_xy[tanks].tolist()
    )[0]
    by_ids = with_notes(mainshock.read_network, path, sources=model.nodes.index[tanks].tolist())[0]
    assert by_points.length_km == pytest.approx(model.length_km, rel=1e-3)
    assert by_points.pipes["diameter_m"].to_dict() == pytest.approx(
        model.pipes["diameter_m"].to_dict()
    )
    ends = ["from_node", "to_node"]
    assert by_ids.pipes[ends].to_dict() == model.pipes[ends].to_dict()
    snapped, named = (
        with_notes(mainshock.connectivity, each, 0.005, method="exact")[0].demand_connected.value
        for each in (by_points, by_ids)
    )
    assert snapped == pytest.approx(named, abs=0.003)


def test_alameda_on_the_hayward_fault(data):
    names, faults = ["Hayward (north)", "Hayward (south)"], data / "hazard/faults.geojson"
    keys = {"magnitude": 7.05, "fault": faults, "fault_names": names, "vs30_m_s": 270}
    results = mainshock.assess(
        data / "networks/alameda.inp", overrides={"earthquake": keys, "hydraulics.samples": 2}
    )
    _, _, traces, (labels,) = raw.read(faults, columns=["FaultName"])
    to_utm = Transformer.from_crs(4326, 32610, always_xy=True).transform
    trace = shapely.union_all(shapely.from_wkb(traces[np.isin(labels, names)]))
    trace = shapely.transform(trace, lambda xy: np.column_stack(to_utm(*xy.T)))
    paths = results.drawing.pipe_paths
    for pipe in range(0, 2023, 200):
        middle = paths.xy[paths.starts[pipe] : paths.starts[pipe + 1]].mean(axis=0)
        km = (
            trace.distance(shapely.Point(to_utm(*middle))) / 1000
        )  # the fault dips away from Alameda
        scenario = pygmm.Scenario(mag=7.05, dist_jb=km, v_s30=270, mechanism="SS")
        pgv = pygmm.BooreStewartSeyhanAtkinson2014(scenario).pgv
        assert results.pipes["pgv_cm_s"].iloc[pipe] == pytest.approx(pgv, rel=3e-3)
    assert "No pipe crosses Hayward (north), Hayward (south)." in results.summary["assumptions"]


def test_real_rasters_and_uncertainty(data, tmp_path):
    def at(lon, lat, **keys):
        (path := tmp_path / "a.csv").write_text(f"lon,lat,length_m,dn\n{lon},{lat},1,150\n")
        return mainshock.assess(path, overrides={"earthquake": keys, "hydraulics.samples": 0})

    northridge = data / "hazard/northridge/pgv_mean.flt"
    logs = np.fromfile(northridge, "<f4").reshape(422, 511)
    row, column = np.unravel_index(logs.argmax(), logs.shape)
    found = at(-122.616666667 + column / 60, 37.716666667 - row / 60, pgv_file=northridge)
    assert found.pipes["pgv_cm_s"].item() == pytest.approx(np.exp(logs.max()), rel=1e-4)
    crop, liquefaction = (
        data / "hazard/loma-prieta-crop",
        data / "hazard/loma-prieta-liquefaction.tif",
    )
    found = at(
        -121.77,
        36.9,
        shakemap=crop / "grid.xml",
        shakemap_uncertainty=crop / "uncertainty.xml",
        liquefaction=liquefaction,
    )
    with rasterio.open(liquefaction) as raster:
        ((cell,),) = raster.sample([(-121.77, 36.9)])
    assert found.pipes["liquefaction_probability"].item() == pytest.approx(cell, abs=0.002)
    assert any("correlated fields" in each for each in found.summary["assumptions"])
