"""Crews, zones and tanks on a network, where a repair takes one crew one day."""

import pytest
from helpers import write

from mainshock.api import analyse
from mainshock.execution.workers import Workers

AT_ONCE = {"find_hours": 0, "travel_hours": 0, "valve_hours": 0}
STAR = """
[JUNCTIONS]
A 0 10
B 0 10
C 0 10
D 0 10
[RESERVOIRS]
R 60
[PIPES]
P1 R A 1000 300 130
P2 A B 1000 300 130
P3 R C 1000 300 130
P4 R D 1000 300 130
[OPTIONS]
Units LPS
"""
# The tank holds a day's demand.
PUMPED = """
[JUNCTIONS]
S 0 0
A 0 10
B 0 10
Z 0 0.1
[RESERVOIRS]
R 5
[TANKS]
T 40 5 0 6 20.98 0
[PIPES]
P1 S A 1000 300 130
P2 A B 1000 300 130
P3 A T 100 300 130
P4 B Z 100 100 130
[PUMPS]
U R S HEAD c
[CURVES]
c 20 40.5
[OPTIONS]
Units LPS
"""


@pytest.fixture
def run(tmp_path):
    def analysed(damage, model=STAR, **keys):
        shocks = [
            {"day": day, "damage_file": write(tmp_path, f"{day}.csv", f"id,leaks,breaks\n{rows}")}
            for day, rows in damage.items()
        ]
        usual = {"method": "network", "services": 400, "repair_hours": 12, "crews": 1}
        given = {"earthquake": shocks, "restoration": usual | keys, "recovery": AT_ONCE}
        network = write(tmp_path, "model.inp", model)
        return analyse(network, ["restoration", "repair_order"], None, given, Workers(1))

    return analysed


def lost(results):
    return results.summary["restoration"]["lost_service_days"]


@pytest.mark.parametrize("crews", [1.02, [[0, 2], [0.5, 1], [100, 2]]])
def test_a_slow_or_leaving_crew_holds_no_job_that_another_would_finish_first(run, crews):
    results = run({0: "P1,0,1\nP3,0,1\nP4,0,1"}, crews=crews)
    assert results.work_list["finish_hour"].tolist() == pytest.approx([24, 48, 72])
    assert lost(results) == pytest.approx(200 + 2 * 100 + 3 * 100)


def test_half_a_crew_takes_a_job_from_a_long_queue(run):
    results = run({0: "P1,0,1\nP3,0,1\nP4,0,1"}, crews=1.5)
    assert sorted(results.work_list["finish_hour"]) == pytest.approx([24, 48, 48])


def test_without_crews_nobody_is_restored(run):
    work = run({0: "P1,0,1"}, crews=0).work_list
    assert work["customers_restored"].tolist() == [0]
    assert work["measure_after"].isna().all()


def test_a_zones_services_are_its_customers(run, tmp_path):
    table = write(tmp_path, "zones.csv", "id,zone\nP1,W\nP2,W\nP3,E\nP4,E")
    zones = {"W": {"services": 390, "crew_share": 0.5}, "E": {"services": 10}}
    results = run({0: "P3,0,1\nP4,0,1"}, crews=2, zones=zones, zones_from=table)
    assert results.work_list["customers_restored"].tolist() == pytest.approx([5, 5])
    assert lost(results) == pytest.approx(5 + 2 * 5)


def test_a_pipe_damaged_twice_is_finished_in_one_go(run):
    results = run({0: "P4,0,1\nP1,0,3\nP3,0,10", 0.5: "P1,0,1"}, service_from="connectivity")
    assert lost(results) == pytest.approx(100 * 1 + 200 * 5 + 100 * 15)


def test_a_work_list_has_the_crews_of_its_day(run):
    work = run({0: "P3,0,1", 30: "P1,0,1\nP4,0,1"}, crews=[[0, 1], [10, 3]]).work_list
    assert work["finish_hour"].tolist() == pytest.approx([24] * 3)


def test_the_main_that_fills_a_tank_comes_before_a_spur(run):
    results = run({0: "P4,0,5\nP1,0,1"}, PUMPED)
    assert results.work_list["pipe"].tolist() == ["P1", "P4"]
    assert lost(results) < 400


def test_a_pump_on_a_timer_starts_at_its_time(run):
    timed = "[STATUS]\nU Closed\n[CONTROLS]\nLINK U OPEN AT TIME 20\n[OPTIONS]"
    # The break drains the tank within hours, and the town is dry until the pump starts.
    results = run({0: "P4,0,1"}, PUMPED.replace("[OPTIONS]", timed), assessment_days=20 / 24)
    assert results.summary["restoration"]["days_to_full_service"] == pytest.approx(
        20 / 24, abs=0.01
    )
    assert 100 < lost(results) < 400 * 20 / 24


def test_pressures_after_a_later_earthquake_name_its_day(cli, tmp_path):
    write(tmp_path, "model.inp", STAR)
    shocks = "[[earthquake]]\npgv_cm_s = 30\n[[earthquake]]\nday = 20\npgv_cm_s = 50.8"
    write(tmp_path, "study.toml", f'[network]\nfile = "model.inp"\n{shocks}')
    said = cli("service", "study.toml", "--samples", 10, "--set", "report.units=us").out
    assert "on day 20, with no earlier damage repaired" in said
    assert "The strongest is on day 20: Uniform PGV of 20 in/s" in said
