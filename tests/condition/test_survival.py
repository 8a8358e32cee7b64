from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, with_notes, write
from scipy import stats

import mainshock
from mainshock.condition.curves import choose, cohorts_of
from mainshock.condition.distributions import FAMILIES, fit
from mainshock.condition.goodness import anderson_darling
from mainshock.condition.history import BreakHistory, BreakIntervals
from mainshock.condition.kaplan_meier import kaplan_meier, smoothed_hazard
from mainshock.condition.rates import FORMS, Population, choose_rates, fit_rates

TRUTHS = {
    "exponential": (stats.expon(scale=40), (1, 40, 0)),
    "weibull": (stats.weibull_min(2.4, scale=60), (2.4, 60, 0)),
    "weibull-3": (stats.weibull_min(2, 12, 45), (2, 45, 12)),
    "gamma": (stats.gamma(3, scale=18), (3, 18, 0)),
    "lognormal": (stats.lognorm(0.7, scale=50), (0.7, 50, 0)),
}


def watched(truth, size, seed=0, latest_entry=50):
    """Pipes that broke before the records began are never seen; the rest are watched 30 years."""
    generator = np.random.default_rng(seed)
    life, entry = truth.rvs(size, generator), generator.uniform(-10, latest_entry, size).clip(0)
    return BreakIntervals(entry, np.minimum(life, entry + 30), life < entry + 30).only(life > entry)


@pytest.mark.parametrize("family", FAMILIES)
def test_parameters_are_recovered_from_censored_and_truncated_records(family):
    truth, (shape, scale, location) = TRUTHS[family]
    spells = watched(truth, 20_000)
    found = fit(family, spells)
    assert not found.flaw
    assert (found.lifetime.shape, found.lifetime.scale) == pytest.approx((shape, scale), rel=0.04)
    assert found.lifetime.location == pytest.approx(location, abs=1)
    assert choose(spells.only(np.arange(len(spells.exit)) < 4000), FAMILIES)[0].family == family


def test_ignoring_the_delayed_entry_would_be_far_off():
    spells = watched(TRUTHS["exponential"][0], 5000)
    assert fit("weibull", replace(spells, entry=0 * spells.entry)).lifetime.shape > 1.25


def test_censored_fits_and_steps_are_scipys():
    spells = watched(TRUTHS["weibull"][0], 2000, latest_entry=0)
    data, years = stats.CensoredData.right_censored(spells.exit, ~spells.broke), np.arange(30.0)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    found = fit("weibull", spells).lifetime
    assert (found.shape, found.scale) == pytest.approx((shape, scale), rel=1e-3)
    assert kaplan_meier(spells, years)[1] == pytest.approx(stats.ecdf(data).sf.evaluate(years))


def test_steps_and_smoothed_hazard_follow_the_truth_under_delayed_entry():
    truth, years = TRUTHS["weibull"][0], np.arange(25.0, 66, 10)
    spells = watched(truth, 30_000)
    assert kaplan_meier(spells, years)[1] == pytest.approx(truth.sf(years), abs=0.015)
    hazard = truth.pdf(years) / truth.sf(years)
    assert smoothed_hazard(spells, years) == pytest.approx(hazard, rel=0.08)


@pytest.mark.parametrize("family", ["exponential", "weibull", "lognormal"])
def test_the_test_of_fit_holds_its_level_under_censoring(family):
    samples = (watched(TRUTHS[family][0], 300, seed) for seed in range(150))
    p_values = [anderson_darling(fit(family, each).lifetime, each)[1] for each in samples]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_the_test_of_fit_rejects_a_wrong_family():
    spells = watched(TRUTHS["lognormal"][0], 3000)
    assert anderson_darling(fit("weibull", spells).lifetime, spells)[1] < 0.01


def test_a_fit_that_collapses_gives_way():
    generator = np.random.default_rng(0)
    entry = generator.uniform(40, 70, 2000)
    wait = generator.exponential(1 / generator.gamma(0.3, 0.15, 2000))  # a few pipes are frail
    lifetime, tried = choose(
        BreakIntervals(entry, entry + wait.clip(0, 25), wait < 25), ["weibull"]
    )
    assert lifetime.family == "exponential"
    assert tried[0]["flaw"]


def test_spells_start_at_each_break_and_enter_with_the_records():
    history = BreakHistory(np.array([1950.0, 2005.0]), np.array([0, 0]), np.array([1990.0, 2010.0]))
    spells, pipe, previous = history.intervals(2000, 2020)
    rows = np.column_stack([pipe, previous, spells.entry, spells.exit, spells.broke])
    assert rows.tolist() == [[0, 1, 10, 20, 1], [0, 2, 0, 10, 0], [1, 0, 0, 15, 0]]


@pytest.fixture(scope="module")
def simulated():
    """Breaks since each pipe was laid, at a rate in proportion to length^0.8, age and a frailty."""
    generator, size = np.random.default_rng(0), 8000
    length, laid = generator.lognormal(4, 1, size), generator.integers(1920, 2000, size)
    level = 0.03 * (length / 100) ** 0.8 * generator.gamma(1.5, 1 / 1.5, size) / 40
    span = 2025 - laid + 1
    pipe = np.repeat(np.arange(size), generator.poisson(level * (span**2 - 1) / 2))
    when = laid[pipe] - 1 + np.sqrt(1 + generator.random(len(pipe)) * (span[pipe] ** 2 - 1))
    order = np.lexsort((when, pipe))
    network = mainshock.Network(None, pd.DataFrame({"length_m": length, "diameter_m": 0.2}))
    return network, BreakHistory(laid.astype(float), pipe[order], when[order]), level


def population(network, history):
    return Population(network, cohorts_of(network.pipes, [150]), history)


def test_the_rate_model_recovers_length_age_and_frailty_from_the_later_years_alone(simulated):
    network, history, level = simulated
    model = fit_rates(population(network, history), 2000, 2020, FORMS[0])
    assert model.length_exponent == pytest.approx(0.8, abs=0.05)
    assert model.age_exponents == pytest.approx([1], abs=0.12)
    assert model.frailty_shape == pytest.approx(1.5, rel=0.15)
    truth = level @ (5 * (2022.5 - history.laid + 1))
    assert model.expected(2020, 2025).sum() == pytest.approx(truth, rel=0.05)
    broke = np.count_nonzero(history.breaks_between(2020, 2025))
    assert model.break_probability(2020, 2025).sum() == pytest.approx(broke, rel=0.07)


def test_later_breaks_have_no_bearing_on_the_model_or_its_choice(simulated):
    network, history, _ = simulated
    known = history.when < 2015
    blind = replace(history, pipe=history.pipe[known], when=history.when[known])
    first, second = (choose_rates(population(network, h), 2000, 2015) for h in (history, blind))
    assert np.array_equal(first.expected(2015, 2025), second.expected(2015, 2025))


def test_small_cohorts_borrow_and_say_so():
    town = with_notes(
        mainshock.read_network, EXAMPLE / "town.inp", attributes=EXAMPLE / "pipes.csv"
    )[0]
    records = with_notes(mainshock.read_breaks, EXAMPLE / "breaks.csv", town)[0]
    found, notes = with_notes(mainshock.survival, town, records)
    cohorts = found.cohorts
    assert ((cohorts["source"] == "fitted") == (cohorts["breaks"] >= 20)).all()
    assert cohorts["breaks"].sum() == records.fates["used"]
    assert cohorts.loc["pvc up to 150 mm", "hazard_ratio"].iloc[0] < 1
    assert any("pvc up to 150 mm (from all pipes)" in each for each in notes.assumptions)


AGED = """
[network]
file = "village.inp"
attributes = "pipes.csv"
[[earthquake]]
pgv_cm_s = 30
[simulation]
samples = 20
[condition]
breaks_file = "log.csv"
as_of = 2019
weibull = [[2, 60], [2, 40], [1, 2]]
ageing_model = "fragiadakis-2012"
reliability_model = "assad-2019"
"""


@pytest.fixture
def aged(village_file, tmp_path):
    rows = "".join(f"P{n},CI,1980,{n}\n" for n in range(1, 6))
    write(tmp_path, "pipes.csv", "id,material,install_year,k\n" + rows)
    write(tmp_path, "log.csv", "pipe,date\nP2,2010-01-01\nP3,2012-01-01\nP3,2015-01-01\n")
    return write(tmp_path, "study.toml", AGED)


def test_ageing_multiplies_the_repairs(aged):
    results = mainshock.assess(aged)
    k = [1, np.exp(1 - (40 / 60) ** 2), 10, 1, 1]
    assert results.pipes["ageing_factor"].tolist() == pytest.approx(k)
    assert results.pipes["reliability"]["P2"] == pytest.approx(np.exp(-((10 / 40) ** 2)))
    assert any("capped at 10" in each for each in results.summary["warnings"])
    for given, factors in ((1, [1] * 5), ("k", [1, 2, 3, 4, 5])):
        other = mainshock.assess(aged, overrides={"damage.ageing_factor": given}).pipes
        ratio = results.pipes["expected_repairs"] / other["expected_repairs"]
        assert ratio.tolist() == pytest.approx(np.divide(k, factors))


def test_replaced_pipe_has_not_aged(aged):
    pipes = mainshock.assess(aged, overrides={"replacement": {}}).pipes
    assert pipes["repairs_per_km"].tolist() == pytest.approx([0.003623 * 15 / 2.54 / 0.3048] * 5)


def test_assads_metric_needs_no_earthquake(cli, aged, tmp_path):
    write(tmp_path, "study.toml", AGED.replace("[[earthquake]]\npgv_cm_s = 30", ""))
    metrics = cli("assess", aged, "--json", "--out", "out").summary["metrics"]
    pipes = mainshock.load_results(tmp_path / "out").pipes
    robust = np.average(pipes["reliability"], weights=pipes["criticality"])
    assert metrics["multi_attribute"] == pytest.approx(0.75 * robust + 0.25 / 5)
    ends = [row["multi_attribute"] for row in metrics["multi_attribute_sensitivity"][::10]]
    assert ends == pytest.approx([1 / 5, robust])
    assert metrics["age_trm"] == pytest.approx(pipes["reliability"] @ [1, 3, 5, 4, 7] / 40)
    assert (np.diff([row["multi_attribute"] for row in metrics["forecast"]]) < 0).all()
    for command in ("survival", "criticality", "metrics"):
        assert "Assad's metric is" in cli(command, aged).out
    assert "No earthquake" in cli("damage", aged).err


def test_without_records_or_parameters_the_fix_is_named(cli, village_file, village):
    assert "condition.breaks_file" in cli("survival", village_file).err
    with pytest.raises(mainshock.InputError, match="date of installation"):
        mainshock.survival(village, weibull={"default": [[2, 60]]}, as_of=date(2020, 1, 1))


def test_a_column_gives_the_previous_breaks_without_a_log(aged, tmp_path):
    write(tmp_path, "pipes.csv", "id,install_year,previous_breaks\nP1,1980,1\nP2,1980,\n")
    write(tmp_path, "study.toml", AGED.replace('breaks_file = "log.csv"', ""))
    k = mainshock.assess(aged).pipes["ageing_factor"]
    assert k.tolist() == pytest.approx([np.exp(1 - (40 / 60) ** 2), 1, 1, 1, 1])
