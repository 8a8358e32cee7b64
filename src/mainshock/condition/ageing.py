"""The ageing factor k, which multiplies a pipe's repair rates in an earthquake.

By default k = forecast breaks per metre, scaled to a length-weighted mean of 1 in each material.
The repair rates were fitted on pipe of all ages, so condition moves damage and doesn't add to it.
"""

import numpy as np
import pandas as pd

from mainshock.condition.curves import SurvivalCurves
from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.wording import count, percent

MAX_AGEING_FACTOR = 100.0
AGEING_MODELS = RELATIVE_RATE, SURVIVAL_RATIO = ("relative-rate", "fragiadakis-2012")
_NOTABLE_SHARE = 0.03


def relative_rates(
    pipes: pd.DataFrame, rate: FloatArray, is_laid: BoolArray, cap: float, floor: float = 0.0
) -> FloatArray:
    """`floor` is the least rate, as a share of the material's mean. Pipe not yet laid has k = 1."""
    length, material = pipes["length_m"].to_numpy(), pipes["material"].to_numpy()
    factors, moved_m = np.ones(len(pipes)), 0.0
    for name in np.unique(material):
        members = (material == name) & is_laid
        if (weighted := rate[members] @ length[members]) > 0:
            uncapped = np.maximum(rate[members] * length[members].sum() / weighted, floor)
            factors[members] = _with_mean_of_one(uncapped, length[members], cap)
            moved_m += np.maximum(uncapped - cap, 0) @ length[members]
    if moved_m and cap > 1:
        share = moved_m / length.sum()
        (notes.warn if share > _NOTABLE_SHARE else notes.assume)(
            "ageing-damage-moved",
            f"The ageing factor of {count((factors >= cap).sum(), 'pipe')} is capped at {cap:g} "
            f"(condition.max_ageing_factor). This moves about {percent(share)} of an earthquake's "
            "damage to other pipes of the same material.",
        )
    return factors


def _with_mean_of_one(rate: FloatArray, length: FloatArray, cap: float) -> FloatArray:
    """What the cap takes from some pipes goes to the others, in proportion to their rates."""
    is_capped = np.zeros(len(rate), dtype=bool)
    while (free := rate[~is_capped] @ length[~is_capped]) > 0:
        scaled = rate * (length.sum() - cap * length[is_capped].sum()) / free
        if not (is_over := (scaled > cap) & ~is_capped).any():
            return np.where(is_capped, cap, scaled)
        is_capped |= is_over
    return np.ones(len(rate))


def survival_ratios(
    pipes: pd.DataFrame, curves: SurvivalCurves, age: FloatArray, previous: IntArray, cap: float
) -> FloatArray:
    """S(age) without previous breaks / S(age) with its own (Fragiadakis eq. 3.6, inverted)."""
    log_k = curves.cumulative_hazard(age, previous) - curves.cumulative_hazard(age, 0 * previous)
    is_capped, length = log_k > np.log(cap), pipes["length_m"].to_numpy()
    factors = np.where(is_capped, cap, np.exp(np.clip(log_k, 0, np.log(cap))))
    if is_capped.any() and cap > 1:
        notes.warn(
            "ageing-factor-capped",
            f"For {count(is_capped.sum(), 'pipe')} with previous breaks "
            f"({percent(length[is_capped].sum() / length.sum())} of the length), survival to their "
            f"age is near zero, so their ageing factor is capped at {cap:g} "
            "(condition.max_ageing_factor).",
        )
    if (mean := np.average(factors, weights=length + 1e-9)) > 1 + _NOTABLE_SHARE:
        notes.warn(
            "ageing-adds-damage",
            f"Fragiadakis's ageing factors average {mean:.2f} over the length, so they add damage. "
            "The published repair rates already include old pipe (condition.ageing_model).",
        )
    return factors
