"""Areas, critical customers and fire flows, in plain words."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from mainshock.analyses.customers.outputs import WHEN, CustomersSummary
from mainshock.core.estimates import finite_or_none
from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import count, figure, percent, some
from mainshock.display.chapter import NAMED, Answer, Brief, Chapter
from mainshock.display.charts import several_curves, spans_of, with_aftershocks
from mainshock.display.clock import present_time, spoken
from mainshock.display.listing import Listing, listing_of, shade_of
from mainshock.display.map_layers import BaseMap, MapLayer, Marks, Style
from mainshock.display.ranges import elapsed, elapsed_range
from mainshock.display.style import GREY, RAMP, Figure
from mainshock.display.units import Units
from mainshock.results.model import Results

_MOST_ROWS, _MOST_PRINTED, _MOST_CURVES = 200, 25, 12
_HEADERS = ("At first", "After 1 day", "3 days", "7 days", "30 days")


def view(_: CustomersSummary, results: Results, units: Units) -> Iterator[Chapter]:
    if results.critical_customers is not None:
        yield _critical(results.critical_customers, results)
    if results.areas is not None:
        yield _areas(results.areas, results)
    if results.fire_flow is not None:
        yield _fire_flows(results.fire_flow, results, units)


def _is_sampled(results: Results) -> bool:
    return bool(results.summary["recovery"]["samples"] > 1)


def _when(row: "pd.Series[float]", days: str, clock: str, end: str = "p50") -> str:
    """A cell: its clock time, or how long until then."""
    if row[f"{days}_{end}"] == 0:
        return "not lost"
    if f"{clock}_{end}" in row:
        return spoken(str(row[f"{clock}_{end}"]))
    return elapsed(row[f"{days}_{end}"]) if np.isfinite(row[f"{days}_{end}"]) else "never"


def _back(row: "pd.Series[float]", days: str, clock: str, results: Results) -> str:
    """A clause."""
    median, latest = (_when(row, days, clock, end) for end in ("p50", "p95"))
    has_clock, is_sampled = f"{clock}_p50" in row, _is_sampled(results)
    text = {"not lost": "not lost" + " from now on" * has_clock, "never": "not back"}.get(median)
    text = text or f"back {'at' if has_clock else 'after'} {median}"
    if not is_sampled or median == latest:
        return text
    if has_clock:
        return f"{text} in the median outcome (19 outcomes in 20: by {latest})"
    spread = elapsed_range(*(finite_or_none(row[f"{days}_{end}"]) for end in ("p5", "p95")))
    return f"{text} in the median outcome (nine outcomes in ten: {spread})"


def _return_columns(
    table: pd.DataFrame, label: str, days: str, clock: str, results: Results
) -> dict[str, list[str]]:
    ends = {f"{label}: median": "p50", "In 19 outcomes in 20": "p95"}
    return {
        header: [_when(row, days, clock, end) for _, row in table.iterrows()]
        for header, end in (ends if _is_sampled(results) else {label: "p50"}).items()
    }


def _chance_listing(
    title: str,
    table: pd.DataFrame,
    name: str,
    first: dict[str, Iterable[str]],
    last: dict[str, list[str]],
    results: Results,
) -> Listing:
    """With shaded columns of chances between the `first` and the `last`."""
    chances, is_sampled = table[[f"{name}_{when}" for when in WHEN]], _is_sampled(results)
    headers = ("Now" if present_time(results) else _HEADERS[0], *_HEADERS[1:])
    columns = {
        header: [percent(each) if is_sampled else "yes" if each else "no" for each in values]
        for header, (_, values) in zip(headers, chances.items(), strict=True)
    }
    shades = {
        (row, len(first) + column): shade_of(float(chance))
        for (row, column), chance in np.ndenumerate(chances.to_numpy())
    }
    return listing_of(title, first | columns | last, shades=shades)


def _critical(table: pd.DataFrame, results: Results) -> Chapter:
    question, chance = "Do critical customers have water?", table["water_probability_after_1_day"]
    table = ranked_rows(table, table["mean_days_without_water"].clip(upper=1e9))
    name = ranked_rows(table, -chance[table.index].round(6)).index[0]
    is_now, is_sampled = present_time(results) is not None, _is_sampled(results)
    if is_sampled:
        when = "in a day's time" if is_now else "after 1 day"
        headline = f"{name}: {percent(chance.min())} chance {when}"
        if chance.min() == 1:
            headline = f"Yes, {when}, in every outcome simulated"
    elif len(dry := table.index[table["days_to_water_p50"] > 0]):
        headline = f"{some(dry, 2)} {'loses' if len(dry) == 1 else 'lose'} water"
    else:
        headline = "Yes"
    details = [
        f"{each}: water is {_back(row, 'days_to_water', 'water_time', results)}."
        for each, row in table.head(NAMED).iterrows()
    ]
    if len(table) > NAMED:
        details.append(f"The table has {len(table) - NAMED:,} more.")
    details += _depends_on(str(name), results.critical_dependencies)
    rests_on = "At least half its usual service, without its own tanks."
    if results.study["customers"]["critical_priority"]:
        rests_on += " Crews give these customers priority."
    shown = table.head(_MOST_ROWS)
    first: dict[str, Iterable[str]] = {"Customer": shown.index, "Node": shown["node"]}
    last = _return_columns(shown, "Water is back", "days_to_water", "water_time", results)
    title = "Each critical customer's chance of water" if is_sampled else "Who has water"
    listing = _chance_listing(title, shown, "water_probability", first, last, results)
    return Chapter(
        "critical",
        "Critical customers",
        place=13,
        answers=[Answer(question, headline, details)],
        briefs=[Brief(question, headline, " ".join(details), rests_on)],
        listings=[listing, *_dependency_listings(results.critical_dependencies)],
        printed=[listing] if len(table) <= _MOST_PRINTED else [],
        layers=partial(_critical_layers, table, results.critical_dependencies),
        links=["critical_customers", "critical_dependencies"],
    )


def _depends_on(name: str, dependencies: pd.DataFrame | None) -> Iterator[str]:
    if dependencies is None or name not in dependencies.index:
        return
    parts = dependencies.loc[[name]]
    is_pipe = parts["kind"] == "pipe"
    named = [f"{row.kind} {row.id}" for row in parts[~is_pipe].head(2).itertuples()]
    if len(pipes := parts["id"][is_pipe].head(NAMED)):
        named.append(f"pipe{'s' * (len(pipes) > 1)} {some(pipes)}")
    yield f"{name} depends most on {', '.join(named)}."


def _dependency_listings(dependencies: pd.DataFrame | None) -> Iterator[Listing]:
    if dependencies is not None:
        shown = dependencies.head(_MOST_ROWS)
        chances = shown["failure_probability"]
        columns: dict[str, Iterable[str]] = {
            "Customer": shown.index,
            "Depends on": shown["kind"] + " " + shown["id"],
            "Share of its water": map(percent, shown["share_of_supply"]),
            "Only path": ["yes" if each else "no" for each in shown["is_only_path"]],
            "Chance of damage": ["no class" if np.isnan(p) else percent(p) for p in chances],
        }
        yield listing_of("What each most depends on", columns, text_columns=2)


def _critical_layers(
    table: pd.DataFrame, dependencies: pd.DataFrame | None, base: BaseMap
) -> Iterator[MapLayer]:
    if base.nodes is None or dependencies is None:
        return
    places = base.node_xy[base.nodes.index.get_indexer(pd.Index(table["node"]))]
    pipes, codes = (
        dependencies[dependencies["kind"] == "pipe"],
        np.zeros(len(base.pipes), dtype=np.int64),
    )
    codes[base.pipes.index.isin(pipes["id"])] = 1
    codes[base.pipes.index.isin(pipes["id"][pipes["is_only_path"]])] = 2
    styles = [
        Style("Other pipes", GREY, 1),
        Style("Carries its water", RAMP[1], 3),
        Style("Its only path", RAMP[3], 4),
    ]
    marks = [Marks(Style("Critical customer", RAMP[2], 13, "cross"), places)]
    note = "The pipes that each most depends on."
    yield MapLayer("Critical customers", note, False, styles, codes, marks=marks)


def _areas(table: pd.DataFrame, results: Results) -> Chapter:
    days, clock = "days_to_full_service", "full_service_time"
    waits = (table[f"{days}_{end}"].clip(upper=1e9) for end in ("p50", "p95"))
    table = ranked_rows(table, *waits, table["mean_days_without_water"])
    is_sampled, shown = _is_sampled(results), table.head(_MOST_ROWS)
    question, waiting = "Which area waits longest?", table[table[f"{days}_p95"] > 0]
    details = [
        f"{name}: full service is {_back(row, days, clock, results)}."
        for name, row in waiting.head(NAMED).iterrows()
    ] or ["Every area keeps at least 99% of its service."]
    headline = str(table.index[0]) if len(waiting) else "None"
    median, mean = ("Median loss", "Mean service-days") if is_sampled else ("Loss", "Service-days")
    columns: dict[str, Iterable[str]] = {
        "Area": shown.index,
        "People": [figure(each, 3) for each in shown["people"].round()],
        f"{median} at the worst": map(percent, shown["peak_loss_p50"]),
        **_return_columns(shown, "Full service", days, clock, results),
        f"{mean} lost": map(figure, shown["lost_service_days"].round(6)),
    }
    listing = listing_of(f"The return of water to {count(len(table), 'area')}", columns)
    rests_on = "The same recovery as the whole system's. Full service is 99% of the area's."
    is_now = present_time(results) is not None
    return Chapter(
        "areas",
        "Areas",
        place=14,
        answers=[Answer(question, headline, details, rests_on)],
        briefs=[Brief(question, headline, " ".join(details), rests_on)] if is_now else [],
        listings=[listing],
        printed=[listing] if len(table) <= _MOST_PRINTED else [],
        links=["areas"],
    )


def _fire_flows(table: pd.DataFrame, results: Results, units: Units) -> Chapter:
    days, clock = "days_to_return", "return_time"
    table = ranked_rows(table, *(table[f"{days}_{end}"].clip(upper=1e9) for end in ("p50", "p95")))
    name, last = next(table.iterrows())
    median = _when(last, days, clock)
    headline = {
        "not lost": "It is probably not lost" if _is_sampled(results) else "It is not lost",
        "never": f"Never, at {name}",
    }.get(median, f"{'At' if f'{clock}_p50' in last else 'After'} {median}, at {name}")
    details = [
        f"{site}: {units.flow.say(row['flow_l_s'] / 1000, 3)} is "
        f"{_back(row, days, clock, results) if row['hydrants'] else 'not met even undamaged'}."
        for site, row in table.head(NAMED).iterrows()
    ]
    first: dict[str, Iterable[str]] = {
        "Site": table.index,
        f"Flow ({units.flow})": [units.flow.show(each / 1000, 3) for each in table["flow_l_s"]],
    }
    title = "The chance that it is met" if _is_sampled(results) else "Where it is met"
    returns = _return_columns(table, "Back", days, clock, results)
    return Chapter(
        "fire_flow",
        "Fire flow",
        place=16,
        answers=[Answer("When is fire flow back?", headline, details, "Tests in the recovery.")],
        listings=[_chance_listing(title, table, "met_probability", first, returns, results)],
        charts=_fire_charts(table, results),
        links=["fire_flow", "fire_flow_by_day"],
    )


def _fire_charts(table: pd.DataFrame, results: Results) -> Iterator[tuple[str, Figure]]:
    if (by_day := results.fire_flow_by_day) is None:
        return
    names = table.index[table["hydrants"] != ""][:_MOST_CURVES]
    curves = {name: by_day.loc[[name]].set_index("day")["met_probability"] for name in names}
    if any((curve < 1).any() for curve in curves.values()):
        earthquakes = results.summary.get("earthquakes", [])
        chart = several_curves(curves, "Chance that the fire flow is met (%)", "hv")
        spans = spans_of([1 - curve for curve in curves.values()], earthquakes)
        yield "fire-flow", with_aftershocks(chart, earthquakes, spans)
