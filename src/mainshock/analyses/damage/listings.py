"""The report's short tables of damage."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from mainshock.core.cells import normalise
from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import figure, percent
from mainshock.display.listing import ROWS, Listing, highest_first, pipe_listing
from mainshock.display.units import Unit, Units
from mainshock.results.model import Results

_BREAKDOWN_ROWS = 12


def likeliest_pipes(pipes: pd.DataFrame) -> pd.DataFrame:
    at_risk = pipes[pipes["expected_repairs"] > 0]
    return highest_first(at_risk, at_risk["expected_repairs"])


def damage_listings(results: Results, units: Units) -> Iterator[Listing]:
    if (pipes := results.pipes) is None:
        return
    yield from _breakdowns(results, units)
    material = pipes["material"].where(~pipes["material_assumed"], pipes["material"] + " (assumed)")
    worst = likeliest_pipes(pipes.assign(material=material)).head(ROWS)
    columns = {
        f"PGV ({units.pgv})": ["" if np.isnan(v) else units.pgv.show(v) for v in worst["pgv_cm_s"]],
        "Chance of damage": map(percent, worst["failure_probability"]),
    }
    yield pipe_listing("Pipes likeliest to be damaged", worst, columns, units)
    yield from _facilities(results.facilities)


def _facilities(table: pd.DataFrame | None) -> Iterator[Listing]:
    if table is not None:
        worst = ranked_rows(table, table["failure_probability"]).head(ROWS)
        worst = worst[["kind", "pga_g", "failure_probability"]]
        rows = [
            [name, kind, "" if np.isnan(pga) else figure(pga), percent(chance)]
            for name, kind, pga, chance in worst.itertuples()
        ]
        yield Listing("Facilities likeliest to fail", ["Id", "Kind", "PGA (g)", "Chance"], rows, 2)


def _breakdowns(results: Results, units: Units) -> Iterator[Listing]:
    amounts = partial(_amounts, units.distance)
    if (table := results.repairs_by_cause) is not None and len(table) > 1:
        yield amounts("By cause", ["Cause"], [[str(c).capitalize()] for c in table.index], table)
    if (table := results.repairs_by_material) is not None:
        names = [
            [material if normalise(given) == normalise(material) else f"{given} (as {material})"]
            for given, material in zip(table.index, table["material"], strict=True)
        ]
        yield amounts("By material", ["Material"], names, table)
    if (table := results.repairs_by_diameter) is not None:
        yield amounts(
            "By diameter",
            [units.diameter.name],
            [[units.bore(size)] for size in table.index],
            table,
        )
    if (table := results.repairs_by_event) is not None and len(table) > 1:
        labels = [
            [title, figure(day, 3)] for title, day in zip(table["title"], table["day"], strict=True)
        ]
        yield amounts("By earthquake, with its afterslip", ["Earthquake", "Day"], labels, table)
    if (table := results.repairs_by_day) is not None and len(table) > 1:
        yield amounts("By day", ["Day"], [[f"{day:,.0f}"] for day in table.index], table)


def _amounts(
    far: Unit, title: str, headers: list[str], labels: list[list[str]], table: pd.DataFrame
) -> Listing:
    """The rows with most repairs, in the table's own order."""
    names = {
        "length_km": f"Length ({far})",
        "leaks": "Leaks",
        "breaks": "Breaks",
        "repairs": "Repairs",
    }
    names = {
        name: header
        for name, header in (names | {"repairs_per_km": f"Per {far}"}).items()
        if name in table
    }
    shown = np.sort(np.argsort(-table["repairs"].to_numpy(), kind="stable")[:_BREAKDOWN_ROWS])
    factors = {"length_km": 1 / far.size, "repairs_per_km": far.size}
    amounts = table[list(names)].to_numpy() * [factors.get(name, 1) for name in names]
    rows = [[*labels[row], *map(figure, amounts[row])] for row in shown]
    part = f": the {len(shown)} of {len(table):,} with most" if len(shown) < len(table) else ""
    return Listing(title + part, [*headers, *names.values()], rows)
