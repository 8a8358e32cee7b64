"""A page to print for each crew."""

import re
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from mainshock.analyses.context import Context
from mainshock.analyses.repair_order.listings import customers_cell, task_times
from mainshock.display.clock import CLOCK_FORMAT, spoken
from mainshock.display.units import SYSTEMS

CREW_SHEETS = "crew_sheets.html"
# The next export changes the list, so a sheet has only so many hours, or the first few tasks.
_HOURS, _FEWEST_TASKS = 48, 6


def crew_sheets(context: Context, tasks: pd.DataFrame) -> bytes:
    study, units = context.study, SYSTEMS[context.study.report.units]
    pipes = context.tables["pipes"].loc[tasks["pipe"]]
    start, finish = task_times(tasks).values()
    cells = tasks.assign(
        start=start,
        finish=finish,
        size=[f"{units.bore(each)} {units.diameter}" for each in pipes["diameter_mm"]],
        material=pipes["material"].to_numpy(),
        position=_positions(tasks),
        customers=tasks["customers_restored"].map(customers_cell),
    )
    sheets = []
    for crew in sorted(cells["crew"].unique(), key=_naturally):
        own = cells[cells["crew"] == crew]
        shown = own.head(max(int((own["start_hour"] < _HOURS).sum()), _FEWEST_TASKS))
        name = crew if re.search("crew|team|gang", crew, re.IGNORECASE) else f"Crew {crew}"
        sheets.append(
            {"crew": name, "tasks": shown.to_dict("records"), "more": len(own) - len(shown)}
        )
    now = study.response.now
    environment = Environment(
        loader=PackageLoader("mainshock", "analyses"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    page = environment.get_template(f"repair_order/{CREW_SHEETS}").render(
        title=context.summary["title"],
        sheets=sheets,
        now=now and spoken(f"{study.response.local(now):{CLOCK_FORMAT}}"),
        has_valves=study.restoration.valves_file is not None,
    )
    return page.encode()


def _positions(tasks: pd.DataFrame) -> list[str]:
    if "latitude" not in tasks:
        return [""] * len(tasks)
    degrees = tasks[["latitude", "longitude"]].to_numpy()
    return ["" if np.isnan(lat) else f"lat {lat:.5f}, lon {lon:.5f}" for lat, lon in degrees]


def _naturally(name: str) -> list[Any]:
    """So that crew 10 follows crew 9."""
    return [int(part) if n % 2 else part for n, part in enumerate(re.split("([0-9]+)", name))]
