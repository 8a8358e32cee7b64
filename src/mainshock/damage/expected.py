"""Expected damage over a sequence of earthquakes, each on a pristine system (Porter 2016, 3.7)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.units import INCH, KM
from mainshock.damage.crossings import fault_crossings
from mainshock.damage.events import CERTAIN_RATE
from mainshock.damage.observed import OBSERVED
from mainshock.damage.vulnerability import Vulnerability
from mainshock.hazard.earthquake import Hazard
from mainshock.network.model import Network

FAULT_OFFSET, AFTERSLIP = "fault offset", "afterslip"
# Porter's tables call 20 inches large, which is sold as 500 mm.
_LARGE_DIAMETER_M = 19.5 * INCH


@dataclass(frozen=True)
class ExpectedDamage:
    pipes: pd.DataFrame
    ledger: pd.DataFrame
    """`repairs`, `breaks` and `large_repairs`, by `earthquake`, `day` and `cause`.

    An earthquake of one sequence among several has them in full, and a `weight` below 1.
    """
    by_zone: FloatArray
    """Those three amounts for each row of the ledger, by zone, where there are zones."""


def is_large(network: Network) -> BoolArray:
    return (network.pipes["diameter_m"] >= _LARGE_DIAMETER_M).to_numpy()


def expect(
    vulnerability: Vulnerability, hazards: Sequence[Hazard], zones: IntArray | None = None
) -> ExpectedDamage:
    """`zones` has each pipe's."""
    by_zone: list[list[FloatArray]] = []
    pipes, settings = vulnerability.network.pipes, vulnerability.settings
    length, large = pipes["length_m"].to_numpy(), is_large(vulnerability.network)
    by_cause: dict[str, FloatArray] = {}
    per_metre, breaks, rows = np.zeros(len(pipes)), np.zeros(len(pipes)), []
    # By sequence, with the earthquakes of them all first: minus the log of the chance of nothing.
    exposure = np.zeros((1 + max(hazard.sequences for hazard in hazards), 2, len(pipes)))

    def enter(number: int, day: float, cause: str, repairs: FloatArray, broken: FloatArray) -> None:
        weight = 1 / hazards[number].sequences
        by_cause[cause] = by_cause.get(cause, 0) + weight * repairs
        np.add(breaks, weight * broken, out=breaks)
        rows.append((number, day, cause, weight, repairs.sum(), broken.sum(), repairs[large].sum()))
        if zones is not None:
            amounts = repairs, broken, repairs * large
            by_zone.append([np.bincount(zones, each).astype(np.float64) for each in amounts])

    for number, hazard in enumerate(hazards):
        sequence_exposure = exposure[0 if hazard.sequences == 1 else 1 + hazard.sequence]
        if (observed := hazard.observed) is not None:
            counts = np.array([observed.leaks + observed.breaks, observed.breaks], dtype=float)
            enter(number, hazard.day, OBSERVED, *counts)
            sequence_exposure += CERTAIN_RATE * counts
            continue
        for cause, rate in vulnerability.per_metre(hazard, settings.rate).items():
            amounts = rate * length, rate * length * vulnerability.break_share(cause)
            enter(number, hazard.day, cause, *amounts)
            per_metre += rate / hazard.sequences
            sequence_exposure += amounts
        if hazard.offsets is not None:
            model, repair_days = settings.fault_model, settings.crossing_repair_days
            crossings = fault_crossings(hazard.offsets, pipes, model, repair_days)
            sequence_exposure += crossings.rates
            by_day = np.diff(crossings.once + crossings.twice, axis=0, prepend=0)
            for day, new in zip(crossings.days, by_day, strict=True):
                broken = np.bincount(crossings.pipe, new, len(pipes)).astype(float)
                enter(number, hazard.day + day, AFTERSLIP if day else FAULT_OFFSET, broken, broken)

    repairs = np.sum([*by_cause.values()], axis=0)
    failure, severance = -np.expm1(-(exposure[0] + exposure[1:])).mean(axis=0)
    table = {
        "k1": vulnerability.factors["k1"],
        "k2": vulnerability.factors["k2"],
        "repairs_per_km": np.divide(repairs, length, out=per_metre, where=length > 0) * KM,
        "expected_repairs": repairs,
        "expected_leaks": np.maximum(repairs - breaks, 0),
        "expected_breaks": breaks,
        "failure_probability": failure,  # Li et al. (2022), eq. 3
        "break_probability": severance,
    }
    if len(by_cause) > 1:
        table |= {f"{cause.replace(' ', '_')}_repairs": each for cause, each in by_cause.items()}
    columns = ["earthquake", "day", "cause", "weight", "repairs", "breaks", "large_repairs"]
    ledger = pd.DataFrame(rows, columns=columns)
    return ExpectedDamage(pd.DataFrame(table, pipes.index), ledger, np.array(by_zone))
