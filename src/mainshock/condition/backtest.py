"""How well a model fitted on the earlier years predicts the breaks of the later ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mainshock.condition.curves import Cohorts
from mainshock.condition.rates import Population, choose_rates
from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.estimates import wilson_interval

_SHARES = np.linspace(0, 1, 101)
_TENTH = 10


@dataclass(frozen=True)
class Backtest:
    top_tenth_share: float
    predicted_breaks: float
    observed_breaks: int
    curves: pd.DataFrame
    """The share of the breaks by `length_share`, riskiest first, in a column for each ranking."""
    effective_breaks: float
    """Fewer than were observed, since breaks on one pipe aren't independent (Kish 1965)."""

    def summary(self) -> dict[str, Any]:
        share, trials = self.top_tenth_share, self.effective_breaks
        low, high = wilson_interval(share * trials, trials)
        by_ranking = self.curves.rename(columns=lambda name: name.removeprefix("by_"))
        return {
            "top_tenth_share": share,
            "top_tenth_low": float(low),
            "top_tenth_high": float(high),
            "predicted_breaks": self.predicted_breaks,
            "observed_breaks": self.observed_breaks,
            "top_tenth_share_by": by_ranking.iloc[_TENTH].drop("model").to_dict(),
        }


def captured(risk: FloatArray, length_m: FloatArray, breaks: IntArray) -> FloatArray:
    """The breaks up to each hundredth of the length. Pipes that tie count pro rata."""
    rank = np.unique(-risk, return_inverse=True)[1]
    lengths, counts = (np.append(0, np.bincount(rank, by).cumsum()) for by in (length_m, breaks))
    return np.interp(_SHARES, lengths / lengths[-1], counts)


def backtest(
    population: Population, cohorts: Cohorts, start: float, split: float, end: float
) -> Backtest:
    history, length = population.history, np.maximum(population.length_m, 1e-3)
    past, later = history.breaks_between(start, split), history.breaks_between(split, end)
    predicted = choose_rates(population, start, split).expected(split, end)
    exposure = length * np.clip(split - history.laid, 0, split - start)
    by_cohort = np.bincount(cohorts.of_pipe, past) / (np.bincount(cohorts.of_pipe, exposure) + 1e-9)
    risks = {
        "model": predicted / length,
        "past_breaks": past / length,
        "cohort": by_cohort[cohorts.of_pipe],
        "age": -history.laid,
    }
    # Pipe laid since can't have been ranked. Its breaks count as missed, and its length not at all.
    is_old = history.laid < split
    shares = {
        f"by_{name}": captured(risk[is_old], length[is_old], later[is_old]) / later.sum()
        for name, risk in risks.items()
    }
    curves = pd.DataFrame(shares, pd.Index(_SHARES, name="length_share"))
    share = float(curves["by_model"].iloc[_TENTH])
    effective = float(later.sum() ** 2 / (later**2).sum())
    return Backtest(share, float(predicted.sum()), int(later.sum()), curves, effective)
