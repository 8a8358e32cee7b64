"""A study's damage: its tables, its part of the summary, and what it assumes."""

from typing import Any

import pandas as pd

from mainshock.core import notes
from mainshock.core.estimates import spread
from mainshock.core.units import CM, MM
from mainshock.core.wording import count, percent
from mainshock.damage.rates import COEFFICIENTS, LOG_SIGMA, expected_damage
from mainshock.damage.sampling import DamageSamples, sample_damage
from mainshock.network.model import Network
from mainshock.study.schema import Study


def pipe_table(network: Network, pgv_m_s: "pd.Series[float]", study: Study) -> pd.DataFrame:
    settings = study.damage
    expected = expected_damage(
        network,
        pgv_m_s=pgv_m_s,
        rate=settings.rate,
        break_share=settings.break_share,
        ageing_factor=settings.ageing_factor,
    )
    if settings.ageing_factor != 1:
        notes.assume(
            f"Ageing multiplies every repair rate by {settings.ageing_factor:g} "
            "(damage.ageing_factor)."
        )
    notes.assume(
        f"Repairs follow the {settings.rate} rate of ALA (2001) (damage.rate), and "
        f"{percent(settings.break_share)} of them are breaks, the rest leaks."
    )
    notes.assume(
        "Only shaking of pipes is counted. Liquefaction, landslides, fault rupture and "
        "aftershocks, and damage to tanks, pumps and service lines, would all add to these "
        "figures; where the ground fails, by many times."
    )
    pipes = network.pipes.rename(columns={"diameter_m": "diameter_mm"})
    return pipes.assign(diameter_mm=pipes["diameter_mm"] / MM, pgv_cm_s=pgv_m_s / CM).join(expected)


def draw_samples(network: Network, pgv_m_s: "pd.Series[float]", study: Study) -> DamageSamples:
    settings, simulation = study.damage, study.simulation
    drawn = f"Ranges come from {count(simulation.samples, 'sample')} (seed {simulation.seed})"
    if settings.scatter:
        notes.assume(
            f"{drawn}, in which the whole system's repair rate varies lognormally (sigma "
            f"{LOG_SIGMA}) and the shaking doesn't vary (damage.scatter)."
        )
    else:
        notes.assume(f"{drawn} at a fixed repair rate, so they understate the uncertainty.")
    if settings.scatter and settings.rate == "median":
        notes.warn(
            "Expected damage is at the median rate, but with scatter the samples average to the "
            f"mean rate, {COEFFICIENTS['mean'] / COEFFICIENTS['median']:.2f} times as high. Set "
            "damage.scatter = false to sample at the median."
        )
    return sample_damage(
        network,
        pgv_m_s=pgv_m_s,
        samples=simulation.samples,
        seed=simulation.seed,
        rate=settings.rate,
        scatter=settings.scatter,
        ageing_factor=settings.ageing_factor,
        break_share=settings.break_share,
    )


def summarise_damage(pipes: pd.DataFrame, totals: pd.DataFrame) -> dict[str, Any]:
    kinds = ("repairs", "leaks", "breaks")
    return {
        **{f"expected_{kind}": float(pipes[f"expected_{kind}"].sum()) for kind in kinds},
        "sampled": {
            kind: {"mean": float(totals[kind].mean())} | spread(totals[kind]) for kind in kinds
        },
    }
