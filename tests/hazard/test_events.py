"""Scenarios, fault offsets and sampled aftershocks, against hand calculations."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import with_notes

from mainshock.hazard.events import aftershock_events, scenario_event
from mainshock.hazard.faults import trace_through
from mainshock.hazard.ground_motion import SiteModel
from mainshock.hazard.offsets import fault_offsets
from mainshock.hazard.sites import pipe_sites

YU_JIN = SiteModel("yu-jin-2008")


def yu_jin_m_s(magnitude, distance_km):
    return 10 ** (-0.848 + 0.775 * magnitude - 1.834 * np.log10(distance_km + 17)) / 100


@pytest.fixture
def sites(village):
    return pipe_sites(village, math.inf)


def test_a_scenario_at_one_distance_shakes_every_pipe_alike(sites):
    event, notes = with_notes(scenario_event, sites, YU_JIN, 6.0, distance_km=13)
    assert event.hazard.shaking.pgv_m_s == pytest.approx([yu_jin_m_s(6, 13)] * 5)
    assert event.rupture is None
    assert [note.code for note in notes] == ["scenario-pgv"]


def test_a_pipe_across_the_fault_has_the_average_offset_of_its_magnitude(sites):
    trace = trace_through([(-122.295, 37.5), (-122.295, 37.9)], sites.drawing)
    event, _ = with_notes(scenario_event, sites, YU_JIN, 7.0, trace)
    offsets, _ = with_notes(fault_offsets, event, trace, total_slip_m=2.0)
    assert offsets.pipe.tolist() == [0]
    assert offsets.coseismic_m == pytest.approx([10 ** (-4.80 + 0.69 * 7)])
    assert offsets.afterslip.exponent == pytest.approx(0.881 - 0.111 * 7)


def test_without_a_trace_the_pipes_with_an_offset_cross_the_fault(sites):
    event, _ = with_notes(scenario_event, sites, YU_JIN, 7.0, distance_km=5)
    offsets = fault_offsets(event, None, np.array([0, 0.4, 0, 0, 0.1]))
    assert offsets.pipe.tolist() == [1, 4]
    assert offsets.coseismic_m.tolist() == [0.4, 0.1]


def test_an_aftershock_shakes_from_its_place_on_its_day_of_its_sequence(sites):
    table = pd.DataFrame({"day": [2.0], "magnitude": [5.5], "east_m": [3e4], "north_m": [4e4]})
    (event,) = aftershock_events(sites, YU_JIN, [table[:0], table], 10)
    hazard, distances_km = event.hazard, np.hypot(*(sites.metres - [3e4, 4e4]).T) / 1000
    assert hazard.shaking.pgv_m_s == pytest.approx(yu_jin_m_s(5.5, distances_km))
    assert (hazard.day, hazard.sequence, hazard.sequences) == (12, 1, 2)
    assert event.title == "Sampled aftershock, magnitude 5.5 at 50 km"
