"""Adding up outcomes, in memory that doesn't grow with their number but for a row each."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.estimates import PERCENTILES, Estimate, mean_of_shares, wilson_interval
from mainshock.core.units import HOUR, LITRE
from mainshock.hydraulics.outcome import FIGURES, Outcome
from mainshock.hydraulics.simulation import HydraulicSimulation

_SUMMED = ("demand_m3_s", "supplied_m3_s", "lost_m3_s", "pressure_m", "is_low", "flow_m3_s")
# Times are kept in bins 1% wide, from a second to some decades.
_BINS_PER_E, _BINS = 100, 2100


class Batch(NamedTuple):
    figures: FloatArray
    """By sample; NaN where it didn't converge."""
    sums: dict[str, FloatArray]
    dry_s: FloatArray
    fire_share: FloatArray
    """By converged sample."""


def batch_of(simulation: HydraulicSimulation, outcomes: list[Outcome | None]) -> Batch:
    solved, fires = [each for each in outcomes if each], np.flatnonzero(simulation.fire_m3_s)
    unknown, tanks = np.full(len(FIGURES), np.nan), len(simulation.layout.tanks)
    return Batch(
        np.array([each.figures if each else unknown for each in outcomes]),
        {name: sum((getattr(each, name) for each in solved), np.zeros(1)) for name in _SUMMED},
        np.array([each.dry_s for each in solved]).reshape(len(solved), tanks),
        np.array([each.fire_share[fires] for each in solved]).reshape(len(solved), len(fires)),
    )


class Tally:
    """Means are over the samples that converged. Intervals allow for the others being anything."""

    def __init__(self, simulation: HydraulicSimulation, is_exact: bool) -> None:
        self._simulation, self._is_exact = simulation, is_exact
        self._figures: list[FloatArray] = []
        self._sums = {name: np.zeros(len(simulation.layout.is_junction)) for name in _SUMMED}
        self._sums["flow_m3_s"] = np.zeros(len(simulation.layout.ends))
        self._dry_counts, self._dry_sums = np.zeros((2, len(simulation.layout.tanks), _BINS))
        self._fires = np.zeros((2, np.count_nonzero(simulation.fire_m3_s)))
        self.total = self.solved = 0

    def add(self, batch: Batch) -> None:
        self._figures.append(batch.figures)
        self.total, self.solved = self.total + len(batch.figures), self.solved + len(batch.dry_s)
        for name, values in batch.sums.items():
            self._sums[name] += values
        sample, tank = np.nonzero(np.isfinite(batch.dry_s))
        seconds = batch.dry_s[sample, tank]
        place = tank, np.minimum(_BINS_PER_E * np.log1p(seconds), _BINS - 1).astype(np.int64)
        np.add.at(self._dry_counts, place, 1)
        np.add.at(self._dry_sums, place, seconds)
        self._fires += (batch.fire_share == 1).sum(axis=0), batch.fire_share.sum(axis=0)

    def samples(self) -> pd.DataFrame:
        return pd.DataFrame(np.concatenate(self._figures), columns=FIGURES).rename_axis("sample")

    def estimate(self, shares: "pd.Series[float]") -> Estimate:
        worst, best = (np.asarray(shares.fillna(extreme), np.float64) for extreme in (0.0, 1.0))
        value = float(shares.mean())
        if self._is_exact:
            return Estimate(value, float(worst.mean()), float(best.mean()))
        low, high = mean_of_shares(worst, 1).low, mean_of_shares(best, 1).high
        return Estimate(value, min(low, value), max(high, value))

    def _mean(self, sums: FloatArray) -> FloatArray:
        return sums / self.solved if self.solved else np.full(len(sums), np.nan)

    def _chance(self, name: str, times: FloatArray) -> dict[str, FloatArray]:
        most = times + self.total - self.solved
        low, high = wilson_interval(times, self.total)[0], wilson_interval(most, self.total)[1]
        if self._is_exact:
            low, high = times / self.total, most / self.total
        return {f"{name}_probability": self._mean(times), f"{name}_low": low, f"{name}_high": high}

    def nodes(self, undamaged: Outcome) -> pd.DataFrame:
        sums, is_junction = self._sums, self._simulation.layout.is_junction
        demand = np.where(sums["demand_m3_s"] > 0, sums["demand_m3_s"], np.nan)
        chances = self._chance("low_pressure", sums["is_low"])
        columns = {name: np.where(is_junction, each, np.nan) for name, each in chances.items()}
        columns |= {
            "served_share": np.minimum(sums["supplied_m3_s"] / demand, 1),
            "water_lost_m3_s": self._mean(sums["lost_m3_s"]),
            "pressure_m": self._mean(sums["pressure_m"]),
            "undamaged_pressure_m": undamaged.pressure_m,
        }
        return pd.DataFrame(columns, self._simulation.network.nodes.index)

    def links(self, undamaged: Outcome) -> pd.DataFrame:
        flows = {"flow_m3_s": self._mean(self._sums["flow_m3_s"])}
        ids = pd.Index(self._simulation.layout.link_ids, name="id", dtype=str)
        return pd.DataFrame(flows | {"undamaged_flow_m3_s": undamaged.flow_m3_s}, ids)

    def tanks(self, undamaged: Outcome) -> pd.DataFrame:
        """A time is empty where the tank doesn't run dry in so many of the outcomes."""
        simulation, before = self._simulation, self._dry_counts.cumsum(axis=1)
        times_dry = self._dry_counts.sum(axis=1)
        columns = self._chance("dry", times_dry) if simulation.settings.hours else {}
        means = np.full((len(before), _BINS + 1), np.nan)
        np.divide(self._dry_sums, self._dry_counts, out=means[:, :-1], where=self._dry_counts > 0)
        for level in PERCENTILES:
            place: IntArray = (100 * before < max(level * self.solved, 1)).sum(axis=1)
            columns[f"dry_hours_p{level}"] = means[np.arange(len(means)), place] / HOUR
        usual = np.where(np.isfinite(undamaged.dry_s), undamaged.dry_s / HOUR, np.nan)
        ids = simulation.network.nodes.index[simulation.layout.tanks]
        return pd.DataFrame(columns | {"undamaged_dry_hours": usual}, ids)

    def fires(self, undamaged: Outcome) -> pd.DataFrame:
        simulation, rows = self._simulation, np.flatnonzero(self._simulation.fire_m3_s)
        columns = {"flow_l_s": simulation.fire_m3_s[rows] / LITRE}
        columns |= self._chance("met", self._fires[0])
        columns["met_share"] = self._mean(self._fires[1])
        columns["undamaged_met_share"] = undamaged.fire_share[rows]
        return pd.DataFrame(columns, simulation.network.nodes.index[rows])
