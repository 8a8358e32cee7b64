"""Aftershocks by the epidemic-type aftershock sequence model (ETAS; Ogata 1998).

An earthquake of magnitude M sets off others, which set off their own, at the daily rate

    k 10 ** (alpha (M - min_magnitude)) / (t + c) ** p

Their magnitudes follow Gutenberg and Richter, and their distance r falls off as (r + d) ** -q.
"""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.keys import Section
from mainshock.core.limits import HORIZON_DAYS
from mainshock.core.units import KM
from mainshock.core.values import Amount, Number, Size
from mainshock.core.wording import figure
from mainshock.hazard.ground_motion import MAGNITUDE_LIMITS
from mainshock.hazard.rupture import Rupture, rupture_length_km

_MAX_DISTANCE_KM = 100.0
_MAX_EVENTS = 5_000_000

Magnitude = Annotated[Number, Field(ge=MAGNITUDE_LIMITS[0], le=MAGNITUDE_LIMITS[1])]


class Etas(Section):
    """The defaults are Hardebeck's (2013) for California, converted to days."""

    days: Annotated[Number, Field(gt=0, le=HORIZON_DAYS)] = 365.0
    """How long each sequence lasts."""
    k: Amount = 0.00284 * 365.25**0.07
    """Productivity."""
    alpha: Annotated[Number, Field(ge=0, le=3)] = 1.0
    """The growth of productivity with magnitude."""
    p: Annotated[Number, Field(ge=0.1, le=3)] = 1.07
    """Decay in time."""
    c_days: Annotated[Size, Field(ge=1e-9)] = 1.78e-5 * 365.25
    """Added to the time in that decay."""
    b: Annotated[Number, Field(ge=0.1, le=3)] = 1.0
    """Gutenberg and Richter's slope."""
    q: Annotated[Number, Field(ge=0.1, le=5)] = 1.96
    """Decay with distance."""
    d_km: Annotated[Size, Field(ge=1e-6)] = 0.79
    """Added to the distance in that decay."""
    min_magnitude: Magnitude = 2.5
    """That for which `k` was fitted."""
    max_magnitude: Magnitude | None = None
    """Default: the mainshock's."""
    damaging_magnitude: Magnitude = 5.0
    """Smaller aftershocks set off others, but do no damage (Porter 2016, 4.2)."""


def sample_aftershocks(
    mainshock: Rupture, etas: Etas, generator: np.random.Generator
) -> pd.DataFrame:
    """The `day`, `magnitude`, `east_m` and `north_m` of the damaging ones, in order."""
    span = (etas.max_magnitude or mainshock.magnitude) - etas.min_magnitude
    if span <= 0:
        raise InputError(
            "No aftershock's magnitude is possible.", "Lower aftershocks.min_magnitude."
        )
    _require_dying_out(etas, span)
    day, magnitude, place = np.zeros(1), np.array([mainshock.magnitude]), None
    generations, events = [], 0
    while len(day):
        window = _power_integral(etas.days - day, etas.c_days, etas.p)
        expected = etas.k * 10 ** (etas.alpha * (magnitude - etas.min_magnitude)) * window
        if events + expected.sum() > _MAX_EVENTS:
            raise InputError(
                f"The sequence has over {_MAX_EVENTS:,} earthquakes.",
                "Lower aftershocks.k; or raise aftershocks.min_magnitude, with a k fitted to it.",
            )
        parent = np.repeat(np.arange(len(day)), generator.poisson(expected))
        events += len(parent)
        when, size, far, turn = generator.random((4, len(parent)))
        day = day[parent] + _power_quantile(when * window[parent], etas.c_days, etas.p)
        magnitude = etas.min_magnitude - np.log10(1 - size * (1 - 10 ** (-etas.b * span))) / etas.b
        reach = _power_integral(np.array(_MAX_DISTANCE_KM), etas.d_km, etas.q)
        origin = _on_rupture(mainshock, len(parent), generator) if place is None else place[parent]
        place = origin + _polar(_power_quantile(far * reach, etas.d_km, etas.q) * KM, turn)
        generations.append(
            np.column_stack([day, magnitude, place])[magnitude >= etas.damaging_magnitude]
        )
    table = pd.DataFrame(
        np.concatenate(generations), columns=["day", "magnitude", "east_m", "north_m"]
    )
    return table.sort_values("day", ignore_index=True)


def _require_dying_out(etas: Etas, span: float) -> None:
    sizes = np.linspace(0, span, 1001)
    productivity = np.average(10 ** (etas.alpha * sizes), weights=10 ** (-etas.b * sizes))
    offspring = etas.k * productivity * _power_integral(np.array(etas.days), etas.c_days, etas.p)
    if not offspring < 1:
        raise InputError(
            f"Each aftershock would set off {figure(float(offspring))} more, so the sequence "
            "wouldn't die out.",
            "Lower aftershocks.k or aftershocks.alpha.",
        )


def _power_integral(until: FloatArray, shift: float, power: float) -> FloatArray:
    """Of (x + shift) ** -power, from 0."""
    logs = np.log1p(np.maximum(until, 0) / shift)
    return logs if power == 1 else shift ** (1 - power) * np.expm1((1 - power) * logs) / (1 - power)


def _power_quantile(integral: FloatArray, shift: float, power: float) -> FloatArray:
    """The inverse of `_power_integral`."""
    if power != 1:
        integral = np.log1p(integral * (1 - power) * shift ** (power - 1)) / (1 - power)
    return shift * np.expm1(integral)


def _polar(radius: FloatArray, turn: FloatArray) -> FloatArray:
    angle = 2 * np.pi * turn
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def _on_rupture(rupture: Rupture, size: int, generator: np.random.Generator) -> FloatArray:
    """Along the trace; or, for a point, within the rupture's likely length about it."""
    (start, end), (along, turn) = rupture.stretches.transpose(1, 0, 2), generator.random((2, size))
    if rupture.is_point:
        return np.asarray(
            start + _polar(along * rupture_length_km(rupture.magnitude) / 2 * KM, turn)
        )
    lengths = np.hypot(*(end - start).T)
    stretch = generator.choice(len(lengths), size, p=lengths / lengths.sum())
    return np.asarray(start[stretch] + along[:, None] * (end - start)[stretch])
