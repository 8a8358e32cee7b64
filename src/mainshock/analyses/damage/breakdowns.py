"""Damage by event, day, cause, material and diameter (Porter 2016, Tables 21 to 25)."""

import numpy as np
import pandas as pd

from mainshock.core.units import KM
from mainshock.damage.density import density_by_event
from mainshock.damage.expected import ExpectedDamage, expect
from mainshock.damage.facilities import facility_pga_g
from mainshock.damage.fragilities import facility_kinds
from mainshock.damage.hazus_classes import STATES
from mainshock.damage.sampling import DamageSamples
from mainshock.damage.vulnerability import Vulnerability
from mainshock.hazard.events import Event

_AMOUNTS = ["repairs", "leaks", "breaks"]


def breakdowns(expected: ExpectedDamage, events: list[Event]) -> dict[str, pd.DataFrame]:
    ledger, pipes = expected.ledger, expected.pipes
    amounts = ledger.assign(leaks=(ledger["repairs"] - ledger["breaks"]).clip(lower=0))
    amounts = amounts[[*_AMOUNTS, "large_repairs"]]
    about = pd.DataFrame(
        {
            "title": [event.title for event in events],
            "day": [float(event.hazard.day) for event in events],
            "magnitude": np.array([event.magnitude for event in events], dtype=float),
            "weight": [1 / event.hazard.sequences for event in events],
        }
    )
    by_event = about.join(amounts.groupby(ledger["earthquake"]).sum())
    weighted = amounts.mul(ledger["weight"], axis=0)

    label = pipes["material_given"].where(pipes["material_given"] != "", "not given")
    by_material = _by(pipes, [label.rename("material_given"), pipes["material"]])
    return {
        "repairs_by_event": by_event.set_axis(pd.RangeIndex(1, len(events) + 1, name="event")),
        "repairs_by_day": weighted.groupby(np.floor(ledger["day"].astype(float))).sum(),
        "repairs_by_cause": weighted.groupby(ledger["cause"], sort=False).sum(),
        "repairs_by_material": by_material.sort_values("repairs", ascending=False).reset_index(1),
        "repairs_by_diameter": _by(pipes, [pipes["diameter_mm"].round()]),
    }


def heat_maps(
    vulnerability: Vulnerability, expected: ExpectedDamage, events: list[Event]
) -> dict[str, pd.DataFrame]:
    """For each earthquake that every sample has, numbered as in `repairs_by_event`."""
    drawing = vulnerability.network.drawing
    if drawing is None or not drawing.frame.is_to_scale:
        return {}
    damage = (
        (number, (expected if len(events) == 1 else expect(vulnerability, [event.hazard])).pipes)
        for number, event in enumerate(events, 1)
        if event.hazard.sequences == 1
    )
    return {"repair_density_by_event": density_by_event(drawing, expected.pipes, damage)}


def _by(pipes: pd.DataFrame, keys: list[pd.Series]) -> pd.DataFrame:
    columns = {"length_km": pipes["length_m"] / KM} | {n: pipes[f"expected_{n}"] for n in _AMOUNTS}
    totals = pd.DataFrame(columns).groupby(keys).sum()
    return totals.assign(repairs_per_km=(totals["repairs"] / totals["length_km"]).fillna(0))


def facility_table(
    vulnerability: Vulnerability, events: list[Event], damage: DamageSamples
) -> pd.DataFrame:
    """Those with a fragility, or found to have failed."""
    fragile, failures = vulnerability.facilities, damage.facilities
    numbers = failures.exposed
    kinds = facility_kinds(vulnerability.network).iloc[numbers]
    pga = np.max([facility_pga_g(event.hazard, fragile.index.to_numpy()) for event in events], 0)
    table = fragile[["median_pga_g", "beta"]].assign(pga_g=pga).reindex(numbers)
    table.insert(0, "kind", kinds.to_numpy())
    failed = numbers.searchsorted(failures.number[failures.is_first])
    chances = np.bincount(failed, minlength=len(numbers)) / len(damage)
    table["failure_probability"] = (
        failures.probability[numbers] if failures.is_independent else chances
    )
    classes = fragile["class"].reindex(numbers, fill_value="")
    if (classes != "").any():
        table["class"] = classes
        for state, chances in zip(STATES, failures.state_chances.T, strict=True):
            table[f"{state}_probability"] = np.where(classes != "", chances, np.nan)
    return table.set_axis(kinds.index)
