"""Warnings outside the range that each ground-motion model was fitted to."""

import logging

import pytest
from gis import read_earthquake
from helpers import with_notes

from mainshock import InputError, median_pgv, scenario_pgv, shakemap_pgv
from mainshock.hazard.ground_motion import MODELS

FAULT = [[-122.35, 37.6], [-122.35, 37.8]]


def warnings(magnitude=6.5, distance_km=20, **keys):
    return " ".join(with_notes(median_pgv, magnitude, distance_km, **keys)[1].warnings)


@pytest.mark.parametrize("model", [name for name in MODELS if not MODELS[name].subduction_region])
def test_every_crustal_model_has_a_range_of_magnitude_distance_and_depth(model):
    assert warnings(model=model, depth_km=20) == ""
    assert "Magnitude 2.5" in warnings(2.5, model=model)
    assert "A distance of 400 km" in warnings(distance_km=400, model=model)
    assert "A depth of 60 km" in warnings(model=model, depth_km=60)
    if MODELS[model].pygmm_name:
        assert "A Vs30 of 120 m/s" in warnings(model=model, vs30_m_s=120)


@pytest.mark.parametrize(
    ("model", "mechanism", "highest"),
    [
        ("boore-2014", "normal", 7),
        ("campbell-bozorgnia-2014", "normal", 7.5),
        ("campbell-bozorgnia-2014", "reverse", 8),
        ("chiou-youngs-2014", "normal", 8),
        ("chiou-youngs-2014", "reverse", 8),
    ],
)
def test_a_mechanism_can_lower_the_highest_magnitude(model, mechanism, highest, caplog):
    assert warnings(highest, model=model, mechanism=mechanism) == ""
    assert f"on a {mechanism} fault" in warnings(highest + 0.1, model=model, mechanism=mechanism)
    assert caplog.records == []


def test_the_callers_root_logger_is_left_as_it_was(monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    warnings(7.5, mechanism="normal")
    assert (logging.root.handlers, logging.root.filters) == ([], [])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fault": FAULT, "dip_deg": 10, "model": "campbell-bozorgnia-2014"}, "A dip of 10"),
        ({"fault": FAULT, "depth_km": 12}, "depth_km applies only to a point"),
        ({"fault": FAULT, "model": "rupakhety-2011", "site": "soil"}, "no term for the site"),
        ({"epicenter": FAULT[0]}, "taken as a point"),
    ],
)
def test_what_a_scenario_cant_represent_is_a_warning(village, keys, message):
    assert message in read_earthquake(village, magnitude=6.5, **keys)[1]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda network: median_pgv("large", 10), "magnitude can't be"),
        (lambda network: median_pgv([6, 7], 10), "magnitude can't be"),
        (lambda network: median_pgv(6, []), "distance_km is empty"),
        (lambda network: median_pgv(6, 10, depth_km=-5), "depth_km can't be"),
        (lambda network: median_pgv(6, 10, model=["boore-2014"]), "model can't be"),
        (lambda network: median_pgv(6, [10, 20, 30], vs30_m_s=[300, 400]), "vs30_m_s doesn't fit"),
        (
            lambda network: scenario_pgv(network, magnitude=6, epicenter=(-122.3,)),
            "epicenter can't be",
        ),
        (
            lambda network: scenario_pgv(network, magnitude=6, epicenter="here"),
            "epicenter can't be",
        ),
        (lambda network: scenario_pgv(network, magnitude=6, fault=5), "^5: There is no such file"),
        (
            lambda network: scenario_pgv("village.inp", magnitude=6, epicenter=FAULT[0]),
            "network can't be",
        ),
        (lambda network: shakemap_pgv(network, None), "file can't be"),
    ],
)
def test_a_wrong_argument_is_an_input_error(village, call, cause):
    with pytest.raises(InputError, match=cause):
        call(village)


def test_a_great_crustal_earthquake_isnt_called_deep():
    assert warnings(magnitude=8.4) == ""
