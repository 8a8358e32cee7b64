"""The recovery beside a replay of the work list that it issues, in plain EPANET."""

import pandas as pd
import pytest
from helpers import model_text, write
from recovery import run, seeded_damage
from replay import replay

SERVICES = 1000


def work(pipe, leaks, breaks, shut_hour, reopen_hour):
    columns = ["leaks", "breaks", "shut_hour", "reopen_hour"]
    return pd.DataFrame([[leaks, breaks, shut_hour, reopen_hour]], [pipe], columns)


@pytest.fixture
def two_branches(tmp_path):
    text = model_text(
        junctions="A 0 3; B 0 1",
        reservoirs="R 60",
        pipes="PA R A 500 300 120; PB R B 500 300 120 0 CV",
    )
    return write(tmp_path, "model.inp", text)


@pytest.mark.parametrize(
    ("damage", "lost_hours"),
    [
        (("PA", 0, 1, 2, 10.1), 0.75 * 10.1),
        (("PA", 1, 0, 2, 10.1), 0.75 * 8.1),
        (("PB", 0, 1, 2, 6), 0.25 * 6),
    ],
)
def test_the_replay_gives_what_can_be_worked_out_by_hand(two_branches, damage, lost_hours):
    replayed = replay(two_branches, work(*damage))
    assert 24 * replayed.lost_days == pytest.approx(lost_hours, rel=0.002)
    assert not replayed.unbalanced_days


def test_the_replay_draws_no_more_from_a_tank_than_it_holds(tmp_path):
    """Its 78.5 m3 last 2.18 hours at 10 L/s. The stubs of the break reach neither it nor A."""
    text = model_text(
        junctions="A 0 10; B 0 0; C 0 0",
        reservoirs="R 60",
        tanks="T 40 1 0 1 10 0",
        pipes="P R B 500 300 120; IN C A 10 300 120 0 CV; OUT T A 10 300 120; MAIN B C 500 300 120",
    )
    replayed = replay(write(tmp_path, "model.inp", text), work("MAIN", 0, 1, 1, 12))
    assert 24 * replayed.lost_days == pytest.approx(12 - 2.18, abs=0.02)


@pytest.mark.parametrize("name", ["Net3", "c-town"])
def test_the_issued_list_loses_in_epanet_what_the_recovery_says(data, tmp_path, name):
    path, file = data / "networks" / f"{name}.inp", tmp_path / "damage.csv"
    seeded_damage(path, leaks=6, breaks=2, seed=0).to_csv(file, index=False)
    keys = {"crews": 2, "work_hours_per_day": 24, "services": SERVICES}
    keys = {f"restoration.{key}": value for key, value in keys.items()}
    results = run(path, ["recovery", "repair_order"], keys | {"earthquake.damage_file": file})
    lost_days = results.summary["recovery"]["lost_service_days"]["mean"] / SERVICES
    replayed = replay(path, results.tables["work_list"].set_index("pipe"))
    assert replayed.lost_days > 0.1
    assert lost_days == pytest.approx(replayed.lost_days, rel=0.03)
    assert replayed.unbalanced_days < 0.05
