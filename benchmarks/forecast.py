"""Whether the forecast of unreported damage is calibrated, and narrows, on simulated earthquakes.

python benchmarks/forecast.py

Each earthquake is a sample of the damage model on the example town. Its leaks and breaks are
reported after random delays. The forecast gets only the shaking, and the reports up to some hour.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import mainshock
from mainshock.analyses.context import open_context
from mainshock.damage.forecast import make_forecast
from mainshock.damage.unreported import Discovery, Reports
from mainshock.execution.workers import Workers
from mainshock.study.loading import load_study

EXAMPLE = Path(mainshock.__file__).with_name("example")
HOURS, EARTHQUAKES, DRAWS = (1, 6, 24, 72, 168), 400, 1000
MEDIAN_HOURS = np.array([48.0, 2.0])
LEAST_COVERAGE = 0.85


@dataclass(frozen=True)
class Truth:
    """How the simulated earthquakes differ from what the forecast assumes."""

    rate: float = 1
    delay: float = 1
    is_exponential: bool = False

    def report_hours(self, is_break, generator):
        medians = self.delay * MEDIAN_HOURS * generator.lognormal(0, 0.7, 2)
        chance = generator.random(len(is_break))
        multiple = -np.log2(chance) if self.is_exponential else chance / (1 - chance)
        return medians[is_break.astype(int)] * multiple


TRUTHS = {
    "As the forecast assumes": Truth(),
    "Three times the repair rate": Truth(rate=3),
    "Reports take twice as long": Truth(delay=2),
    "Exponential delays, with no late stragglers": Truth(is_exponential=True),
}


def calibration(truth, hours=HOURS, earthquakes=EARTHQUAKES):
    """By hour: how often the range holds the truth, and the median ratio of the total's range."""
    keys = {"network.attributes": EXAMPLE / "pipes.csv", "earthquake.pgv_cm_s": 60}
    real = {"simulation.samples": earthquakes, "damage.ageing_factor": truth.rate}
    with open_context(load_study(EXAMPLE / "town.inp", keys | real), Workers(1)) as context:
        damage = context.damage
    with open_context(load_study(EXAMPLE / "town.inp", keys), Workers(1)) as context:
        known = context.exposure.vulnerability, context.events[0].hazard
    generator = np.random.default_rng(0)
    held, ratios = np.zeros((2, len(hours), earthquakes))
    for number in range(earthquakes):
        repairs = damage.repairs(range(number, number + 1))
        every = Reports(
            repairs.pipe, repairs.is_break, truth.report_hours(repairs.is_break, generator)
        )
        for row, hour in enumerate(hours):
            so_far = Reports._make(column[every.hours <= hour] for column in every)
            forecast = make_forecast(*known, so_far, Discovery(hour, tuple(MEDIAN_HOURS)))
            shock, _ = forecast.sample(DRAWS, number)
            totals = len(so_far.pipe) + shock.leaks.counts + shock.breaks.counts
            low, high = np.quantile(totals, [0.05, 0.95], method="inverted_cdf")
            held[row, number] = low <= len(every.pipe) <= high
            ratios[row, number] = high / max(low, 1)
    return held.mean(axis=1), np.median(ratios, axis=1)


def forecast():
    yield "The simulated earthquakes", *(f"After {hour} h" for hour in HOURS)
    for name, truth in TRUTHS.items():
        pairs = zip(*calibration(truth), strict=True)
        yield name, *(f"{held:.0%} ({ratio:.1f})" for held, ratio in pairs)


if __name__ == "__main__":
    held, ratios = calibration(Truth())
    for row in zip(HOURS, held, ratios, strict=True):
        print("After {} h, the range holds {:.0%}, and spans a factor of {:.1f}.".format(*row))
    sys.exit(int(held.min() < LEAST_COVERAGE or (np.diff(ratios) > 0).any()))
