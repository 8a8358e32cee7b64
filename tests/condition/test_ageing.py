"""Ageing factors, new pipe, and the reliabilities in Assad's metric."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from helpers import model_text, with_notes, write

import mainshock
from mainshock.analyses.shared.exposure import expose
from mainshock.analyses.shared.network import study_network
from mainshock.condition.ageing import relative_rates
from mainshock.damage.replacement import after_replacing, first_replaced, on_the_same_draws
from mainshock.damage.sampling import sample
from mainshock.study.loading import load_study

CAST_IRON_PER_KM = 0.003623 * 30 / 2.54 / 0.3048  # ALA's mean rate at 30 cm/s
STUDY = """
[network]
file = "net.inp"
attributes = "pipes.csv"
[simulation]
samples = 20
[hydraulics]
samples = 0
"""
CONDITION = "[condition]\nas_of = 2019-12-31\nweibull = [2.461, 62.642, -1.655]\n"
LOG = 'breaks_file = "log.csv"\nrecords_from = 2014\nrecords_to = 2019\n'
SHAKING = "[[earthquake]]\npgv_cm_s = 30\n"
PIPES = "id,material,install_year\nOLD,CI,1905\nNEW,CI,2015\nMID,CI,1970\n"
BY_AGE = np.exp(-(((np.array([115, 5, 50]) + 1.655) / 62.642) ** 2.461))


@pytest.fixture
def study(tmp_path):
    """Three pipes of 1 km from one reservoir. Only MID has broken, once a year."""
    links = "; ".join(f"{name} R J{n} 1000 150 100" for n, name in enumerate(["OLD", "NEW", "MID"]))
    text = model_text(junctions="J0 0 1; J1 0 1; J2 0 1", reservoirs="R 60", pipes=links)
    write(tmp_path, "net.inp", text)
    write(
        tmp_path, "log.csv", "pipe,date\n" + "".join(f"MID,{y}-12-01\n" for y in range(2014, 2020))
    )

    def build(text, pipes=PIPES):
        write(tmp_path, "pipes.csv", pipes)
        return write(tmp_path, "study.toml", STUDY + text)

    return build


@pytest.mark.parametrize("seed", range(10))
def test_each_material_averages_one_after_the_cap(seed):
    generator = np.random.default_rng(seed)
    length, rate = generator.lognormal(4, 1, 200), generator.lognormal(0, 2, 200)
    pipes = pd.DataFrame({"length_m": length, "material": generator.choice(["a", "b", "c"], 200)})
    cap = [1, 1.2, 3, 10, 100][seed % 5]
    k = with_notes(relative_rates, pipes, rate, np.ones(200, bool), cap)[0]
    assert k.max() <= cap + 1e-12
    for rows in pipes.groupby("material").indices.values():
        assert np.average(k[rows], weights=length[rows]) == pytest.approx(1)
        free = rows[k[rows] < cap - 1e-9]
        assert np.allclose(k[free] / rate[free], (k[free] / rate[free])[:1])


def test_what_the_cap_takes_goes_to_the_other_pipes():
    pipes = pd.DataFrame({"length_m": 100.0, "material": ["a"] * 4})
    is_laid = np.array([True, True, True, False])
    k, notes = with_notes(relative_rates, pipes, np.array([96.0, 3, 1, 0]), is_laid, 2)
    assert k.tolist() == pytest.approx([2, 0.75, 0.25, 1])
    assert "capped at 2" in notes.warnings[0]


def test_a_log_without_weak_pipes_neither_adds_nor_moves_damage(tmp_path):
    generator = np.random.default_rng(0)
    length = generator.lognormal(4.5, 0.6, 500)
    pipes = {
        "length_m": length,
        "diameter_m": 0.15,
        "install_year": generator.integers(1930, 1980, 500),
    }
    network = mainshock.Network(None, pd.DataFrame(pipes))
    broken = generator.choice(500, 600, p=length / length.sum())
    days = np.datetime64("2000-01-01") + generator.integers(0, 7305, 600).astype("timedelta64[D]")
    log = "pipe,date\n" + "".join(f"{pipe},{day}\n" for pipe, day in zip(broken, days, strict=True))
    records = with_notes(mainshock.read_breaks, write(tmp_path, "log.csv", log), network)[0]
    k = with_notes(mainshock.survival, network, records, distribution="exponential")[0].pipes[
        "ageing_factor"
    ]
    assert np.average(k, weights=length) == pytest.approx(1)
    assert k.std() < 0.25


def test_without_a_log_the_curves_hazard_moves_the_damage(study):
    pipes = mainshock.assess(study(CONDITION + SHAKING)).pipes
    ages = np.array([115, 5, 50]) + 1.655
    hazard = (ages + 5) ** 2.461 - ages**2.461
    hazard = np.maximum(hazard, hazard.mean() / 10)
    assert pipes["ageing_factor"].tolist() == pytest.approx(hazard / hazard.mean())
    assert pipes["expected_repairs"].sum() == pytest.approx(3 * CAST_IRON_PER_KM)


def test_the_pipe_that_keeps_breaking_ranks_worst(study):
    results = mainshock.assess(study(CONDITION + LOG))
    pipes = results.pipes
    assert pipes["metric_reliability"].idxmin() == pipes["ageing_factor"].idxmax() == "MID"
    assert pipes["reliability"]["MID"] > 0.99
    robust = 1 - pipes["forecast_break_probability"].mean()
    assert results.summary["metrics"]["multi_attribute"] == pytest.approx(0.75 * robust)


@pytest.mark.parametrize("condition", ["", CONDITION + LOG])
def test_a_column_of_factors_is_used_as_it_stands(study, condition):
    pipes = (
        "id,material,install_year,ageing_factor\nOLD,CI,1905,0.5\nNEW,CI,2015,\nMID,CI,1970,0.2\n"
    )
    path = study(condition + SHAKING, pipes)
    results = mainshock.assess(path)
    k = results.pipes["expected_repairs"] / CAST_IRON_PER_KM
    assert k.tolist() == pytest.approx([0.5, 1, 0.2])
    assert results.pipes["ageing_factor"].tolist() == [0.5, 1, 0.2]
    assert any("no value for 1 pipe" in each for each in results.summary["warnings"])
    given = mainshock.assess(path, overrides={"damage.ageing_factor": 2}).pipes
    assert given["ageing_factor"].tolist() == [2] * 3


def test_a_plans_columns_hold_though_it_replaces_every_broken_pipe(study):
    pipes = "id,material,install_date,ageing_factor,"
    pipes += "planned_work,planned_reliability,planned_criticality\n"
    pipes += (
        "OLD,CI,1905,2,,0.5,0.2\nNEW,CI,2015,2,,0.8,0.2\nMID,DI,2020-01-01,1,replace,0.99,0.6\n"
    )
    path = study(CONDITION + LOG + SHAKING, pipes)
    results = mainshock.assess(path, overrides={"damage.ageing_factor": 3})
    assert results.pipes["ageing_factor"].tolist() == [3, 3, 1]
    assert results.pipes["previous_breaks"].tolist() == [0, 0, 0]
    before = results.summary["metrics"]["multi_attribute_before"]
    assert before == pytest.approx(0.75 * (0.1 + 0.16 + 0.594))


def test_assads_metric_takes_age_and_damage_together(study, tmp_path):
    write(tmp_path, "damage.csv", "id,leaks,breaks\nOLD,0,1\nNEW,0,1\n")
    listed = '[[earthquake]]\ndamage_file = "damage.csv"\n'
    for earthquake, undamaged in ((listed, [0, 0, 1]), (SHAKING, np.exp(-CAST_IRON_PER_KM))):
        keys = {"damage.ageing_factor": 1, "damage.scatter": False}
        metrics = mainshock.assess(study(CONDITION + earthquake), overrides=keys).summary["metrics"]
        assert metrics["multi_attribute"] == pytest.approx(0.75 * np.mean(BY_AGE * undamaged))
        assert metrics["multi_attribute_before"] == pytest.approx(0.75 * BY_AGE.mean())


@pytest.mark.parametrize("log", ["", LOG])
def test_replaced_pipe_inherits_neither_age_nor_breaks(study, log):
    path = study(CONDITION + log + SHAKING)
    old = mainshock.assess(path).pipes
    new = mainshock.assess(
        path, overrides={"replacement": {"share_per_year": 0.07, "years": 10}}
    ).pipes
    kept = old["ageing_factor"].idxmin()
    columns = ["ageing_factor", "reliability", "metric_reliability", "age_years", "cohort"]
    assert new.loc[kept, columns].equals(old.loc[kept, columns])
    new = new.drop(kept)
    assert new["expected_repairs"].tolist() == pytest.approx([CAST_IRON_PER_KM / 2] * 2)
    assert not new[["age_years", "previous_breaks"]].any(axis=None)
    assert (new[["reliability", "metric_reliability"]] >= 0.99).all(axis=None)
    assert new["cohort"].str.startswith("ductile iron").all()
    assert new["install_year"].isna().all()


def test_new_pipe_keeps_a_calibration_of_the_whole_network(study):
    keys = {"replacement": {}, "damage.ageing_factor": 0.6}
    assert mainshock.assess(study(SHAKING), overrides=keys).pipes["ageing_factor"].eq(0.6).all()


def test_equal_rates_are_replaced_by_id_and_not_by_row():
    for ids in (["a", "b", "c"], ["c", "b", "a"]):
        network = mainshock.Network(None, pd.DataFrame({"length_m": 1.0, "diameter_m": 0.2}, ids))
        chosen = first_replaced(network, ["cast iron"], 0.4, np.ones(3))
        assert network.pipes.index[chosen].tolist() == ["a"]


def test_draws_stay_paired_where_replacing_raises_a_rate(study):
    pipes = "id,material,ageing_factor\nOLD,CI,4\nNEW,CI,0.1\nMID,CI,1\n"
    loaded = load_study(study(SHAKING, pipes))
    exposure = with_notes(lambda: expose(study_network(loaded), loaded))[0]
    before, hazards = exposure.vulnerability, [each.hazard for each in exposure.events]
    after = with_notes(after_replacing, before, np.array([True, True, False]), "ductile iron")[0]
    old, new = (sample(each, hazards, 20_000, 0, False) for each in (before, after))
    counts = []
    for damage in (old, on_the_same_draws(old, new)):
        repairs = damage.repairs(range(20_000))
        counts.append(
            np.bincount(3 * repairs.sample + repairs.pipe, minlength=60_000).reshape(-1, 3)
        )
    assert (np.sign(counts[1] - counts[0]) * [-1, 1, 0] >= 0).all()
    assert np.array_equal(counts[0][:, 2], counts[1][:, 2])
    means = CAST_IRON_PER_KM * np.array([0.5, 0.5, 1])
    assert np.cov(counts[1].T) == pytest.approx(np.diag(means), abs=0.006)
    assert counts[1].mean(axis=0) == pytest.approx(means, rel=0.07)


@pytest.mark.parametrize(
    "keys",
    [
        {"asof": date(2020, 1, 1)},
        {"as_of": "soon"},
        {"weibull": "steep"},
        {"ageing_model": "ratio"},
        {"records": "log.csv"},
        {"diameter_limits_mm": "big"},
    ],
)
def test_wrong_keys_and_types_are_refused(keys):
    pipes = pd.DataFrame({"length_m": [1.0], "diameter_m": 0.2, "install_year": 1950})
    (key,) = keys
    with pytest.raises(mainshock.InputError, match=f"^{key} can't be|called {key}"):
        mainshock.survival(
            mainshock.Network(None, pipes), **{"weibull": {"default": [[2, 60]]}} | keys
        )
