"""The report's short tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mainshock.core.tables import squash
from mainshock.core.units import LITRE
from mainshock.core.wording import figure, percent
from mainshock.reliability.methods import UNSAMPLED
from mainshock.report.answers import customers, likeliest_cut_off, likeliest_pipes
from mainshock.report.labels import RANGES
from mainshock.study.results import Results

ROWS = 10
_BREAKDOWN_ROWS = 12


@dataclass(frozen=True)
class Listing:
    title: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: int = 1


def damage_tables(results: Results) -> list[Listing]:
    pipes = results.pipes
    if pipes is None:
        return []
    material = pipes["material"].where(~pipes["material_assumed"], pipes["material"] + " (assumed)")
    columns = ["material", "diameter_mm", "length_m", "pgv_cm_s", "failure_probability"]
    worst = likeliest_pipes(pipes.assign(material=material)).head(ROWS)[columns]
    return [
        *_breakdowns(results),
        Listing(
            "Pipes likeliest to be damaged",
            ["Pipe", "Material", "Diameter (mm)", "Length (m)", "PGV (cm/s)", "Chance of damage"],
            [
                [
                    name,
                    kind,
                    f"{diameter:,.0f}",
                    figure(length, 3),
                    "" if np.isnan(pgv) else figure(pgv),
                    percent(chance),
                ]
                for name, kind, diameter, length, pgv, chance in worst.itertuples()
            ],
            text_columns=2,
        ),
        *_facilities(results.facilities),
    ]


def _facilities(table: pd.DataFrame | None) -> Iterator[Listing]:
    if table is not None:
        worst = table.nlargest(ROWS, "failure_probability")[
            ["kind", "pga_g", "failure_probability"]
        ]
        rows = [
            [name, kind, "" if np.isnan(pga) else figure(pga), percent(chance)]
            for name, kind, pga, chance in worst.itertuples()
        ]
        yield Listing("Facilities likeliest to fail", ["Id", "Kind", "PGA (g)", "Chance"], rows, 2)


def _breakdowns(results: Results) -> Iterator[Listing]:
    if (table := results.repairs_by_cause) is not None and len(table) > 1:
        yield _amounts("By cause", ["Cause"], [[str(c).capitalize()] for c in table.index], table)
    if (table := results.repairs_by_material) is not None:
        names = [
            [material if squash(given) == squash(material) else f"{given} (as {material})"]
            for given, material in zip(table.index, table["material"], strict=True)
        ]
        yield _amounts("By material", ["Material"], names, table)
    if (table := results.repairs_by_diameter) is not None:
        yield _amounts("By diameter", ["mm"], [[f"{size:,.0f}"] for size in table.index], table)
    if (table := results.repairs_by_event) is not None and len(table) > 1:
        labels = [
            [title, figure(day, 3)] for title, day in zip(table["title"], table["day"], strict=True)
        ]
        yield _amounts("By earthquake, with its afterslip", ["Earthquake", "Day"], labels, table)
    if (table := results.repairs_by_day) is not None and len(table) > 1:
        yield _amounts("By day", ["Day"], [[f"{day:,.0f}"] for day in table.index], table)


def _amounts(
    title: str, headers: list[str], labels: list[list[str]], table: pd.DataFrame
) -> Listing:
    """The rows with most repairs, in the table's own order."""
    names = {"length_km": "Length (km)", "leaks": "Leaks", "breaks": "Breaks", "repairs": "Repairs"}
    names = {
        name: header
        for name, header in (names | {"repairs_per_km": "Per km"}).items()
        if name in table
    }
    shown = np.sort(np.argsort(-table["repairs"].to_numpy(), kind="stable")[:_BREAKDOWN_ROWS])
    amounts = table[list(names)].to_numpy()
    rows = [[*labels[row], *map(figure, amounts[row])] for row in shown]
    part = f": the {len(shown)} of {len(table):,} with most" if len(shown) < len(table) else ""
    return Listing(title + part, [*headers, *names.values()], rows)


def customer_tables(nodes: pd.DataFrame, reliability: dict[str, Any]) -> list[Listing]:
    method = reliability.get("node_method", reliability["method"])
    largest = customers(nodes).query("demand_m3_s > 0").nlargest(ROWS, "demand_m3_s")
    return [
        _customer_table("Likeliest to be cut off", likeliest_cut_off(nodes).head(ROWS), method),
        _customer_table("Largest demands", largest, method),
    ]


def _customer_table(title: str, nodes: pd.DataFrame, method: str) -> Listing:
    columns = ["demand_m3_s", "connected_probability", "connected_high", "connected_low"]
    headers = ["Node", "Demand (L/s)", "Chance cut off", RANGES[method].capitalize()]
    rows = [
        [
            name,
            figure(demand / LITRE),
            percent(1 - chance),
            f"{percent(1 - high)} to {percent(1 - low)}",
        ]
        for name, demand, chance, high, low in nodes[columns].itertuples()
    ]
    shown = len(headers) - (method in UNSAMPLED)
    return Listing(title, headers[:shown], [row[:shown] for row in rows])
