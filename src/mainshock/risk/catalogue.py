"""The earthquakes that may happen, each with its rate, whatever form they were given in.

A further form of hazard, such as precomputed fields of shaking, needs only to make `Alternative`s.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.errors import InputError, nearest
from mainshock.core.wording import figure, some
from mainshock.hazard.events import Event

EARTHQUAKES, RUPTURES, HAZARD_CURVE = "earthquakes", "ruptures", "hazard curve"
LOSS_EXPONENT = 2
"""Lost service grows about as this power of the shaking."""


class Alternative(NamedTuple):
    """One earthquake that is sampled. It may stand for several that shake the network alike."""

    name: str
    annual_rate: float
    pgv_m_s: float
    """Roughly its median at the network, which only decides how many samples it gets."""
    read: Callable[[], Event]
    """On demand, since a large network can't hold them all."""


@dataclass(frozen=True)
class Catalogue:
    alternatives: list[Alternative]
    earthquakes: pd.DataFrame
    """As they were given: `name`, `source`, `magnitude`, `annual_rate` and a rough `pgv_m_s`; and
    the number of its `alternative`."""
    scenario: Callable[[], Event]
    """The one that stands for the risk."""
    forms: tuple[str, ...]
    assumed_ground: tuple[str, ...]
    """As an `Event` has it, for any of them."""

    @property
    def annual_rates(self) -> FloatArray:
        return np.array([each.annual_rate for each in self.alternatives])

    @property
    def sources(self) -> IntArray:
        """By alternative: a number for the source of its first earthquake."""
        return pd.factorize(self.earthquakes.groupby("alternative")["source"].first())[0]

    def shared_out(self, by_alternative: FloatArray) -> FloatArray:
        """By earthquake. Those of one alternative share by their rates and their shaking."""
        table, alternative = self.earthquakes, self.earthquakes["alternative"].to_numpy()
        size = np.asarray(table["annual_rate"] * table["pgv_m_s"].clip(lower=1e-9))
        return np.asarray((by_alternative / np.bincount(alternative, size))[alternative] * size)

    def changed(self, change: Callable[[Event], Event]) -> "Catalogue":
        def reader(each: Alternative) -> Callable[[], Event]:
            return lambda: change(each.read())

        changed = [each._replace(read=reader(each)) for each in self.alternatives]
        return replace(self, alternatives=changed)


def typical_row(earthquakes: pd.DataFrame, name: str | None) -> int:
    """On the source with the most risk: that with half of the source's risk in stronger shaking.

    It goes by the shaking alone, so that a what-if or a plan has the same one.
    """
    table = earthquakes.reset_index(drop=True)
    table["risk"] = table["annual_rate"] * table["pgv_m_s"] ** LOSS_EXPONENT
    if name is None:
        table = table[table["source"] == table.groupby("source")["risk"].sum().idxmax()]
    else:
        is_named = table[["name", "source"]].map(str.casefold).eq(name.casefold()).any(axis=1)
        if not is_named.any():
            known = [*dict.fromkeys([*table["source"], *table["name"]])]
            similar = nearest(name, known)
            raise InputError(
                f"risk.scenario is {name!r}, and no earthquake or fault has that name.",
                f"Did you mean {similar!r}?" if similar else f"Use one of: {some(known, 12)}.",
            )
        table = table[is_named]
    running = table.sort_values("pgv_m_s", kind="stable")["risk"].cumsum()
    return int((running >= running.max() / 2).idxmax())


def standing_for_risk(event: Event, annual_rate: float, exceeded: bool = False) -> Event:
    how_often = f"{'exceeded ' if exceeded else ''}once in {figure(1 / annual_rate, 3)} years"
    return replace(event, title=f"{event.title}, {how_often}", stands_for_risk=True)
