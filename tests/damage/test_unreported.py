"""The forecast of unreported damage, beside rejection sampling and simulated earthquakes."""

import numpy as np
import pytest

from mainshock.damage.unreported import (
    Discovery,
    PriorDamage,
    Reports,
    UnreportedDamage,
    hours_until_reported,
)

PIPES, SIGMA, MEDIAN_HOURS = 40, 1.15, np.array([48.0, 2.0])


def posterior(medians, reports, hours):
    """`medians` are the leaks and the breaks on all the pipes."""
    by_pipe = np.zeros((2, 2, PIPES))
    by_pipe[0] = np.array(medians)[:, None] / PIPES
    prior, discovery = PriorDamage(by_pipe, (SIGMA, 0.74)), Discovery(hours, tuple(MEDIAN_HOURS))
    return UnreportedDamage(prior, np.ones(PIPES), reports, discovery)


def earthquakes(medians, size, generator):
    """The leaks and breaks of each, and their median delays."""
    rates = generator.lognormal(0, SIGMA, (size, 1)) * generator.gamma(4, 1 / 4, (size, 2))
    return generator.poisson(rates * medians), MEDIAN_HOURS * generator.lognormal(0, 0.7, (size, 2))


def test_the_mean_is_that_of_earthquakes_with_the_same_reports():
    generator = np.random.default_rng(0)
    counts, delays = earthquakes((8, 2), 1_000_000, generator)
    found = generator.binomial(counts, 12 / (12 + delays))
    unreported = (counts - found)[(found == [3, 2]).all(axis=1)]
    reports = Reports(np.arange(5), np.arange(5) >= 3, np.full(5, np.nan))
    draws = posterior((8, 2), reports, 12).draw(100_000, generator)
    assert draws.expected.mean(axis=1) == pytest.approx(unreported.mean(axis=0), rel=0.03)


def test_the_range_is_calibrated_and_narrows():
    generator, hours = np.random.default_rng(1), (2, 24, 168)
    held, ratios = np.zeros((2, 3, 200))
    for number, (counts, delays) in enumerate(
        zip(*earthquakes((80, 20), 200, generator), strict=True)
    ):
        is_break, chance = np.repeat([False, True], counts), generator.random(counts.sum())
        times = delays.repeat(counts) * chance / (1 - chance)
        for row, hour in enumerate(hours):
            known = times <= hour
            reports = Reports(np.zeros(known.sum(), dtype=int), is_break[known], times[known])
            expected = posterior((80, 20), reports, hour).draw(400, generator).expected
            totals = known.sum() + generator.poisson(expected.sum(axis=0))
            low, high = np.quantile(totals, [0.05, 0.95])
            held[row, number], ratios[row, number] = low <= len(times) <= high, high / max(low, 1)
    assert held.mean(axis=1) == pytest.approx(0.9, abs=0.06)
    assert (np.diff(np.median(ratios, axis=1)) < -0.3).all()


def test_more_is_expected_where_the_tickets_cluster():
    reports = Reports(np.arange(10).repeat(3), np.zeros(30, dtype=bool), np.full(30, np.nan))
    shares = posterior((8, 2), reports, 24).shares_by_pipe(np.arange(PIPES) // 10)
    assert shares.sum(axis=1) == pytest.approx(1)
    assert shares[0, :10].sum() > 0.8


def test_the_time_to_a_report_is_that_of_the_survivors():
    generator = np.random.default_rng(2)
    chance = generator.random(200_000)
    times = 48 * chance / (1 - chance)
    ours = hours_until_reported(np.full(100_000, 48.0), 24, generator)
    levels = [0.25, 0.5, 0.9]
    assert np.quantile(ours, levels) == pytest.approx(
        np.quantile(times[times > 24] - 24, levels), rel=0.04
    )
