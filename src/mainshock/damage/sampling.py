"""Sampled leaks and breaks (Porter 2016, eqs. 41 and 42).

repairs on a pipe ~ Poisson(median repairs x exp(1.15 z)), with one normal z for the whole system
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mainshock.core.arrays import FloatArray, require_range
from mainshock.core.errors import require_choice
from mainshock.damage.events import Events, draw_events
from mainshock.damage.rates import BREAK_SHARE, COEFFICIENTS, LOG_SIGMA, expected_damage
from mainshock.network.model import Network

MAX_SAMPLES = 10_000_000


@dataclass(frozen=True, repr=False)
class DamageSamples:
    """Possible outcomes of one earthquake. Only totals are stored; places are drawn on demand."""

    pipe_ids: "pd.Index[str]"
    leaks: Events
    breaks: Events
    factors: FloatArray
    """What multiplies the whole system's rates in each sample."""
    log_sigma: float
    """Of those factors; 0 without scatter."""

    def __len__(self) -> int:
        return len(self.leaks.counts)

    def __getitem__(self, sample: int) -> pd.DataFrame:
        """The `leaks` and `breaks` on each pipe in one sample."""
        number = range(len(self))[sample]
        counts = {
            name: np.bincount(
                events.locate(range(number, number + 1)), minlength=len(self.pipe_ids)
            )
            for name, events in (("leaks", self.leaks), ("breaks", self.breaks))
        }
        return pd.DataFrame(counts, index=self.pipe_ids)

    @property
    def totals(self) -> pd.DataFrame:
        """The `repairs`, `leaks` and `breaks` of each sample."""
        leaks, breaks = self.leaks.counts, self.breaks.counts
        totals = pd.DataFrame({"repairs": leaks + breaks, "leaks": leaks, "breaks": breaks})
        return totals.rename_axis("sample")


def sample_damage(
    network: Network,
    *,
    pgv_m_s: ArrayLike,
    samples: int = 1000,
    seed: int = 0,
    rate: str = "mean",
    scatter: bool = True,
    break_share: float = BREAK_SHARE,
    ageing_factor: ArrayLike = 1.0,
) -> DamageSamples:
    """Draw damage. With `scatter`, samples average to the mean rate, whatever `rate` says."""
    require_range("samples", samples, 1, MAX_SAMPLES)
    require_range("seed", seed)
    require_choice("rate", rate, COEFFICIENTS)
    expected = expected_damage(
        network,
        pgv_m_s=pgv_m_s,
        rate="median" if scatter else rate,
        break_share=break_share,
        ageing_factor=ageing_factor,
    )
    # Separate streams keep the first samples the same, however many follow.
    scatter_seed, leak_seed, break_seed = np.random.SeedSequence(seed).spawn(3)
    factors = np.ones(samples)
    if scatter:
        factors = np.random.default_rng(scatter_seed).lognormal(0, LOG_SIGMA, samples)
    return DamageSamples(
        network.pipes.index,
        draw_events(expected["expected_leaks"].to_numpy(), factors, leak_seed),
        draw_events(expected["expected_breaks"].to_numpy(), factors, break_seed),
        factors,
        LOG_SIGMA if scatter else 0.0,
    )
