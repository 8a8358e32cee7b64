"""The report's short tables."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from mainshock.core.units import KM, LITRE
from mainshock.core.wording import figure, percent
from mainshock.report.answers import customers, likeliest_cut_off, likeliest_pipes
from mainshock.report.labels import RANGES, UNSAMPLED

ROWS = 10


@dataclass(frozen=True)
class Listing:
    title: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: int = 1


def damage_tables(pipes: pd.DataFrame) -> list[Listing]:
    material = pipes["material"].where(~pipes["material_assumed"], pipes["material"] + " (assumed)")
    amounts = pipes[["length_m", "expected_leaks", "expected_breaks", "expected_repairs"]]
    totals = amounts.groupby(material).sum().sort_values("expected_repairs", ascending=False)
    columns = ["material", "diameter_mm", "length_m", "pgv_cm_s", "failure_probability"]
    worst = likeliest_pipes(pipes.assign(material=material)).head(ROWS)[columns]
    return [
        Listing(
            "Expected damage by material",
            ["Material", "Length (km)", "Leaks", "Breaks", "Repairs"],
            [
                [name, f"{length / KM:,.1f}", *map(figure, damage)]
                for name, length, *damage in totals.itertuples()
            ],
        ),
        Listing(
            "Pipes likeliest to be damaged",
            ["Pipe", "Material", "Diameter (mm)", "Length (m)", "PGV (cm/s)", "Chance of damage"],
            [
                [name, kind, f"{diameter:,.0f}", figure(length, 3), figure(pgv), percent(chance)]
                for name, kind, diameter, length, pgv, chance in worst.itertuples()
            ],
            text_columns=2,
        ),
    ]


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
