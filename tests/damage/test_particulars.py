"""Observed leaks and breaks with their own areas and hours."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import model, observed, served, with_notes, write

import mainshock
from mainshock import InputError
from mainshock.analyses.shared.sequence import read_sequence
from mainshock.damage.damage_list import read_damage
from mainshock.damage.sampling import as_samples
from mainshock.study.loading import load_study

NAN = math.nan


@pytest.fixture
def read(tmp_path, village):
    def read(text):
        damage, notes = with_notes(read_damage, write(tmp_path, "found.csv", text), village)
        return as_samples(village, damage, 3).repairs(range(1, 3)), " ".join(notes.warnings)

    return read


def test_each_opening_keeps_its_own_values(read):
    repairs, warnings = read(
        "id,type,area_m2,isolation_hours,repair_hours\n"
        "P3,leak,0.001,,2\nP1,break,0.002,0.5,7\nP1,leak,,,3\nP3,leak,0.0005,,\n"
    )
    table = pd.DataFrame(repairs._asdict()).query("sample == 2").drop(columns=["sample", "column"])
    expected = [
        [2, 0, 1e-3, NAN, 2],
        [2, 0, 5e-4, NAN, NAN],
        [0, 0, NAN, NAN, 3],
        [0, 1, 2e-3, 0.5, 7],
    ]
    np.testing.assert_array_equal(table.to_numpy(dtype=float), expected)
    assert not warnings


def test_other_units_are_converted_for_each_repair_of_a_row(read):
    repairs, _ = read(
        "id,leaks,breaks,Area (cm²),Isolation time (min),Hours to repair\nP1,2,1,5,30,4\n"
    )
    assert repairs.area_m2.tolist() == pytest.approx([5e-4] * 6)
    assert repairs.isolation_hours.tolist() == pytest.approx([0.5] * 6)
    assert repairs.repair_hours.tolist() == [4] * 6


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        ("area_m2", "-1", "holds '-1'"),
        ("area_m2", "12", "Check the unit"),
        ("repair_hours", "0", "holds '0'"),
        ("repair_hours", "9999", "code for no value"),
        ("isolation_hours", "soon", "holds 'soon'"),
        ("repair_days", "2", "isn't in hours"),
        ("area_m2,area_cm2", "0.001,10", "both give area_m2"),
    ],
)
def test_impossible_values_are_refused(read, columns, cells, message):
    with pytest.raises(InputError, match=message) as error:
        read(f"id,type,{columns}\nP1,leak,{cells}\n")
    assert "found.csv" in str(error.value)


@pytest.mark.parametrize(
    "header", ["area", "leak size", "repair time", "est_repair_hrs", "isolation"]
)
def test_a_doubtful_column_is_named(read, header):
    repairs, warnings = read(f"id,type,{header}\nP1,leak,3\n")
    assert f"{header!r} of found.csv isn't used" in warnings
    assert np.isnan(repairs[4:]).all()


def test_the_name_of_an_area_and_a_date_draw_no_warning(read):
    assert not read("id,type,area,repair time\nP1,leak,North,2024-01-05 10:00\n")[1]


def test_hours_for_a_whole_pipe_are_shared(tmp_path, village, village_file):
    found = write(tmp_path, "found.csv", "id,leaks,breaks,repair_hours\nP1,2,1,12\n")
    keys = {"earthquake.damage_file": found}
    for more, hours in (({}, 12), ({"repair_order.pipe_repair_hours": found}, 4)):
        (event,) = read_sequence(village, load_study(village_file, keys | more))
        repairs = as_samples(village, event.hazard.observed, 1).repairs(range(1))
        assert repairs.repair_hours.tolist() == [hours] * 3


def test_sampled_repairs_store_no_particulars(village):
    repairs = mainshock.sample_damage(village, pgv_m_s=0.5, samples=50).repairs(range(50))
    assert np.isnan(repairs.area_m2).all()
    assert (repairs.area_m2.shape, repairs.area_m2.strides) == (repairs.pipe.shape, (0,))


@pytest.fixture
def main(tmp_path):
    pipes = "WIDE R A 1 150 140; NARROW A B 1 100 140"
    return model(tmp_path, junctions="A 0 0; B 0 0.01", reservoirs="R 50", pipes=pipes)


def test_service_loses_what_an_orifice_of_that_area_would(main):
    damage = pd.DataFrame({"leaks": [1, 2], "area_cm2": [1.0, 0.5]}, ["NARROW", "NARROW"])
    lost = mainshock.serviceability(main, damage).nodes["water_lost_m3_s"].sum()
    assert lost == pytest.approx(0.8 * 2e-4 * math.sqrt(2 * 9.80665 * 50), rel=0.002)


@pytest.mark.parametrize(("pipe", "share"), [("WIDE", 1), ("NARROW", 0)])
def test_only_breaks_on_smaller_pipes_close_them(main, pipe, share):
    keys = {"break_area": 0.01, "breaks_close_below_mm": 150}
    service = served(main, observed(**{pipe: (0, 1)}), **keys)
    assert service.serviceability.value == pytest.approx(share, abs=1e-6)
