"""The report's short tables."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from mainshock.core.ranking import ranked_rows
from mainshock.core.tables import normalise
from mainshock.core.wording import figure, percent
from mainshock.display.listing import ROWS, Listing
from mainshock.display.units import Unit, Units, units_of
from mainshock.reliability.methods import UNSAMPLED
from mainshock.report.answers import customers, likeliest_cut_off, likeliest_pipes
from mainshock.report.labels import RANGES
from mainshock.results.model import Results

_BREAKDOWN_ROWS = 12


def damage_tables(results: Results) -> list[Listing]:
    pipes, units = results.pipes, units_of(results)
    if pipes is None or "damage" not in results.summary:
        return []
    material = pipes["material"].where(~pipes["material_assumed"], pipes["material"] + " (assumed)")
    columns = ["material", "diameter_mm", "length_m", "pgv_cm_s", "failure_probability"]
    worst = likeliest_pipes(pipes.assign(material=material)).head(ROWS)[columns]
    return [
        *_breakdowns(results, units),
        Listing(
            "Pipes likeliest to be damaged",
            [
                "Pipe",
                "Material",
                f"Diameter ({units.diameter})",
                f"Length ({units.length})",
                f"PGV ({units.pgv})",
                "Chance of damage",
            ],
            [
                [
                    name,
                    kind,
                    units.bore(diameter),
                    units.length.show(length, 3),
                    "" if np.isnan(pgv) else units.pgv.show(pgv),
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


def customer_tables(results: Results) -> list[Listing]:
    nodes, reliability, flow = (
        results.nodes,
        results.summary.get("reliability"),
        units_of(results).flow,
    )
    if nodes is None or not reliability:
        return []
    method = reliability.get("node_method", reliability["method"])
    largest = customers(nodes).query("demand_m3_s > 0")
    largest = ranked_rows(largest, largest["demand_m3_s"]).head(ROWS)
    return [
        _customer_table(
            "Likeliest to be cut off", likeliest_cut_off(nodes).head(ROWS), method, flow
        ),
        _customer_table("Largest demands", largest, method, flow),
    ]


def _customer_table(title: str, nodes: pd.DataFrame, method: str, flow: Unit) -> Listing:
    columns = ["demand_m3_s", "connected_probability", "connected_high", "connected_low"]
    headers = ["Node", f"Demand ({flow})", "Chance cut off", RANGES[method].capitalize()]
    rows = [
        [
            name,
            flow.show(demand),
            percent(1 - chance),
            f"{percent(1 - high)} to {percent(1 - low)}",
        ]
        for name, demand, chance, high, low in nodes[columns].itertuples()
    ]
    shown = len(headers) - (method in UNSAMPLED)
    return Listing(title, headers[:shown], [row[:shown] for row in rows])
