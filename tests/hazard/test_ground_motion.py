"""The NGA-West2 models against pygmm itself, and sampled fields against their model."""

import warnings

import numpy as np
import pandas as pd
import pygmm
import pytest
from helpers import with_notes

import mainshock
from mainshock.hazard.ground_motion import MODELS, SiteModel
from mainshock.hazard.rupture import Rupture
from mainshock.network.geometry import CoordinateSystem, Geometry, Polylines

# Northwards for 40 km, dipping east.
THRUST = Rupture(7.0, np.array([[[0, -20e3], [0, 0]], [[0, 0], [0, 20e3]]]), 1, 13, 40, "reverse")


def scattered(xy_km):
    xy = np.repeat(1000.0 * np.asarray(xy_km), 2, axis=0)
    drawing = Geometry(
        CoordinateSystem("to-scale"), np.empty((0, 2)), Polylines(xy, np.arange(0, len(xy) + 1, 2))
    )
    pipes = pd.DataFrame({"length_m": np.full(len(xy_km), 1000.0), "diameter_m": 0.2})
    return mainshock.Network(None, pipes, drawing=drawing)


def test_boore_is_the_default():
    scenario = pygmm.Scenario(mag=7, dist_jb=12, v_s30=760, mechanism="U")
    assert 100 * mainshock.median_pgv(7, 12) == pytest.approx(
        pygmm.BooreStewartSeyhanAtkinson2014(scenario).pgv
    )


def test_distances_to_a_dipping_plane_against_a_mesh_of_it():
    points = np.random.default_rng(0).uniform(-40e3, 40e3, (200, 2))
    down, north = (
        each.ravel() for each in np.meshgrid(np.linspace(0, 12, 200), np.linspace(-20, 20, 400))
    )
    east = down / np.tan(np.radians(40))
    flat = np.hypot(points[:, :1] / 1e3 - east, points[:, 1:] / 1e3 - north)
    place = THRUST.place(points)
    assert THRUST.joyner_boore_km(*place) == pytest.approx(flat.min(axis=1), abs=0.07)
    assert THRUST.closest_km(*place) == pytest.approx(
        np.hypot(flat, 1 + down).min(axis=1), abs=0.01
    )


@pytest.mark.parametrize("model", [name for name, each in MODELS.items() if each.pygmm_name])
def test_the_table_gives_what_pygmm_gives_site_by_site(model):
    draw = np.random.default_rng(0)
    points, vs30 = draw.uniform([-8e3, 0], [22e3, 23e3], (4000, 2)), draw.uniform(250, 400, 4000)
    across, beyond = THRUST.place(points)
    found = SiteModel(model, vs30_m_s=vs30).shake(THRUST, across, beyond)
    for site in range(40):
        scenario = pygmm.Scenario(
            **{"mag": 7, "dip": 40, "depth_tor": 1, "width": THRUST.width_km, "depth_hyp": 7},
            **{"mechanism": "RS", "v_s30": vs30[site], "vs_source": "inferred"},
            dist_jb=THRUST.joyner_boore_km(across, beyond)[site],
            dist_rup=THRUST.closest_km(across, beyond)[site],
            dist_x=points[site, 0] / 1e3,
            dist_y0=max(points[site, 1] / 1e3 - 20, 0),
            on_hanging_wall=bool(points[site, 0] > 0),
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            direct = getattr(pygmm, MODELS[model].pygmm_name)(scenario)
        assert (100 * found.pgv_m_s[site], found.pga_g[site]) == pytest.approx(
            (direct.pgv, direct.pga), rel=0.02
        )
        sigma = np.hypot(found.between_sigma[site], found.within_sigma[site])
        assert sigma == pytest.approx(direct.ln_std_pgv, rel=0.01)
        assert 0.2 < found.between_sigma[site] < found.within_sigma[site]


def test_fields_have_their_sigma_and_correlation():
    xy = np.random.default_rng(0).uniform(0, 30, (1500, 2))
    keys = {"pgv_m_s": 0.3, "between_sigma": 0.35, "within_sigma": 0.55, "samples": 6000}
    residuals = np.log(mainshock.sample_shaking(scattered(xy), **keys).to_numpy() / 0.3)
    assert residuals.mean() == pytest.approx(0, abs=0.02)
    assert residuals.std(axis=0) == pytest.approx(np.full(1500, np.hypot(0.35, 0.55)), rel=0.05)
    apart = np.hypot(*(xy[:, None] - xy).T)
    error = np.corrcoef(residuals.T) - (0.35**2 + 0.55**2 * np.exp(-3 * apart / 25.7)) / (
        0.35**2 + 0.55**2
    )
    for near in (0, 1, 3, 8, 15, 25):
        assert error[(near < apart) & (apart < near + 1)].mean() == pytest.approx(0, abs=0.02)
    assert np.abs(error).max() < 0.08


def test_damage_follows_the_field_that_each_sample_drew():
    network = scattered([[0, 0], [0.05, 0], [6, 0], [200, 0]])
    keys = {
        "between_sigma": 0.2,
        "within_sigma": 0.5,
        "model": "orourke-2014",
        "ageing_factor": 100,
    }
    damage, _ = with_notes(mainshock.sample_damage, network, pgv_m_s=0.8, samples=3000, **keys)
    counts = np.array([damage[sample].sum(axis=1) for sample in range(3000)])
    assert counts.sum(axis=1).tolist() == damage.totals["repairs"].tolist()
    logs = np.log(counts + 0.5)
    # The rate goes as PGV to the power 2.38, times a factor that all pipes share.
    shared, local = 1.15**2 + (2.38 * 0.2) ** 2, (2.38 * 0.5) ** 2
    assert logs.std(axis=0) == pytest.approx([np.sqrt(shared + local)] * 4, rel=0.05)
    expected = (shared + local * np.exp(-3 * np.array([0.05, 6, 200]) / 25.7)) / (shared + local)
    assert np.corrcoef(logs.T)[0, 1:] == pytest.approx(expected, abs=0.05)
    rates = sum(kind.rates_in(range(3000)) for kind in damage.leaks + damage.breaks)
    assert ((counts - rates) / np.sqrt(rates)).std() == pytest.approx(1, abs=0.03)


def test_a_fault_given_as_points(village_file):
    keys = {"magnitude": 6.5, "fault": [[-122.295, 37.6], [-122.295, 37.8]], "vs30_m_s": 400}
    pipes = mainshock.assess(village_file, overrides={"earthquake": keys}).pipes
    km = 0.015 * 88.17
    assert pipes["pgv_cm_s"]["P3"] == pytest.approx(
        100 * mainshock.median_pgv(6.5, km, vs30_m_s=400), rel=2e-3
    )
    assert pipes["fault_crossings"].tolist() == [1, 0, 0, 0, 0]
