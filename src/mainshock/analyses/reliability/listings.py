"""The report's short tables of customers, sources, cut sets and the pipes that matter."""

from collections.abc import Iterable, Iterator

import pandas as pd

from mainshock.analyses.reliability.outputs import ReliabilitySummary
from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import percent, small_percent
from mainshock.display.listing import ROWS, Listing, highest_first, listing_of, pipe_listing
from mainshock.display.map_layers import customers
from mainshock.display.ranges import RANGES
from mainshock.display.units import Unit, Units
from mainshock.reliability.methods import UNSAMPLED
from mainshock.reliability.pairs import weakest_pairs
from mainshock.results.model import Results

_PATH_METHODS = {
    "inclusion-exclusion": "inclusion-exclusion",
    "ditlevsen": "Ditlevsen's bounds",
    "likeliest-paths": "likeliest paths only",
}


def most_important(pipes: pd.DataFrame) -> pd.DataFrame:
    gaining = pipes.query("connected_demand_gain > 1e-15")  # beyond rounding
    return highest_first(gaining, gaining["connected_demand_gain"])


def likeliest_cut_off(nodes: pd.DataFrame) -> pd.DataFrame:
    at_risk = customers(nodes).query("connected_probability < 1")
    return ranked_rows(at_risk, 1 - at_risk["connected_probability"], at_risk["demand_m3_s"])


def connection_listings(
    reliability: ReliabilitySummary, results: Results, units: Units
) -> Iterator[Listing]:
    nodes, method = results.nodes, reliability["node_method"]
    assert nodes is not None
    yield _customers("Likeliest to be cut off", likeliest_cut_off(nodes), method, units.flow)
    largest = customers(nodes).query("demand_m3_s > 0")
    largest = ranked_rows(largest, largest["demand_m3_s"])
    yield _customers("Largest demands", largest, method, units.flow)
    for node, named in reliability.get("nodes", {}).items():
        rows = []
        for source, connection in [*named["sources"].items(), ("Any source", named["any_source"])]:
            paths = connection["paths"]
            chance, bounds = (_span(each["low"], each["high"]) for each in (connection, paths))
            rows.append(
                [source, chance, f"{paths['count']:,}", bounds, _PATH_METHODS[paths["method"]]]
            )
        headers = ["Source", "Chance of a path", "Paths found", "From those paths", "By"]
        yield Listing(f"Node {node}", headers, rows)
    if results.pairs is not None:
        worst = weakest_pairs(results.pairs).head(ROWS)
        chances = map(_span, worst["connected_low"], worst["connected_high"])
        names = {"Node": [*worst.index], "Source": [*worst["source"]]}
        yield listing_of("Weakest pairs", names | {"Chance of a path": [*chances]}, text_columns=2)


def _customers(title: str, nodes: pd.DataFrame, method: str, flow: Unit) -> Listing:
    nodes = nodes.head(ROWS)
    columns: dict[str, Iterable[str]] = {
        "Node": nodes.index,
        f"Demand ({flow})": map(flow.show, nodes["demand_m3_s"]),
        "Chance cut off": map(percent, 1 - nodes["connected_probability"]),
    }
    if method not in UNSAMPLED:
        ends = zip(1 - nodes["connected_high"], 1 - nodes["connected_low"], strict=True)
        columns[RANGES[method].capitalize()] = [f"{percent(a)} to {percent(b)}" for a, b in ends]
    return listing_of(title, columns)


def _span(low: float | None, high: float | None) -> str:
    if low is None:
        return "none with this scatter"
    return " to ".join(dict.fromkeys([f"{low:.4f}", f"{high:.4f}"]))


def importance_listings(
    reliability: ReliabilitySummary, results: Results, units: Units
) -> Iterator[Listing]:
    pipes, cuts, groups = results.pipes, results.cut_sets, results.cut_set_groups
    if pipes is None or cuts is None or groups is None:
        return
    yield _gains(pipes, 1 - reliability["demand_connected"]["value"], units)
    if "backed_by_tanks" in reliability:
        mains = reliability["backed_by_tanks"]["pipes"]
        shares = map(small_percent, mains.values())
        columns = {"Pipe": mains, "Demand left on stored water if it fails": shares}
        yield listing_of("Mains that only a tank backs up", columns)
    cuts = cuts.query("probability > 0")
    yield _cut_sets("Likeliest cut sets", cuts, groups, units.flow)
    several = cuts.query("order > 1")
    at_stake = ranked_rows(several, several["probability"] * several["demand_share"])
    yield _cut_sets("Of several pipes, with the most demand at stake", at_stake, groups, units.flow)


def _gains(pipes: pd.DataFrame, loss: float, units: Units) -> Listing:
    top = most_important(pipes).head(ROWS)
    gains, errors = top["connected_demand_gain"], top["connected_demand_gain_error"]
    columns = {
        "Demand gained": [
            small_percent(gain) + (f" ± {small_percent(2 * error, 1)}" if error else "")
            for gain, error in zip(gains, errors, strict=True)
        ],
        "Of the demand cut off": [percent(min(gain / loss, 1)) if loss else "" for gain in gains],
    }
    return pipe_listing("If one pipe could not fail", top, columns, units)


def _cut_sets(title: str, cuts: pd.DataFrame, groups: pd.DataFrame, flow: Unit) -> Listing:
    """The first of each group stands for the rest."""
    shown = cuts.drop_duplicates("group").head(ROWS)
    alike = groups["cut_sets"].reindex(shown["group"]) - 1
    columns: dict[str, Iterable[str]] = {
        "Pipes": shown["pipes"],
        "Chance all fail": map(small_percent, shown["probability"]),
        f"Isolates ({flow})": map(flow.show, shown["demand_m3_s"]),
        "Of demand": map(small_percent, shown["demand_share"]),
        "Others like it": [f"{others:,.0f}" if others > 0 else "" for others in alike],
    }
    return listing_of(title, columns)
