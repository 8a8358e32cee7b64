"""What is broken now, and what is still to be reported, in plain words."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from mainshock.analyses.response.outputs import ForecastSummary, ResponseSummary
from mainshock.core.ranking import ranked_rows
from mainshock.core.wording import amount, count, figure, some
from mainshock.damage.ticket_words import OUTSTANDING, REPAIRED
from mainshock.damage.tickets import DAMAGED, ON_NO_PIPE
from mainshock.display.chapter import NAMED, Answer, Brief, Chapter
from mainshock.display.clock import spoken
from mainshock.display.listing import ROWS, Listing, pipe_listing
from mainshock.display.map_layers import BaseMap, MapLayer, pipe_layer
from mainshock.display.units import Units
from mainshock.results.model import Results

_BROKEN, _TO_COME = "What is broken?", "What is still to be reported?"


def view(response: ResponseSummary, results: Results, units: Units) -> Iterator[Chapter]:
    headline, details = _outstanding(response, results)
    rests_on = "The tickets, as they stand."
    if (forecast := response.get("forecast")) is None:
        rests_on = "The tickets alone. For damage not yet reported, give the ShakeMap too."
    answers = [Answer(_BROKEN, headline, [*details, f"Rests on: {rests_on}"])]
    briefs = [Brief(_BROKEN, headline, " ".join(details), rests_on)]
    if forecast is not None:
        brief = _to_come(forecast, results)
        whole = f"{brief.headline} (nine outcomes in ten: {brief.spread})"
        answers.append(Answer(_TO_COME, whole, [brief.text]))
        briefs.append(brief)
    yield Chapter(
        "response",
        "The tickets so far",
        place=9,
        answers=answers,
        briefs=briefs,
        listings=_listings(results, units),
        layers=partial(_layers, units),
        links=["tickets"],
        method="Forecast: the repair rate has a Bayesian update from the tickets."
        if forecast
        else "",
    )


def _outstanding(response: ResponseSummary, results: Results) -> tuple[str, list[str]]:
    damage, tickets, details = results.summary["damage"], response["tickets"], []
    if response["now"]:
        details.append(f"This is the state at {spoken(response['now'])}.")
    leaks, breaks = (count(damage[f"expected_{kind}s"], kind) for kind in ("leak", "break"))
    details.append(f"Pipes have {leaks} and {breaks} to repair.")
    if results.facilities is not None:
        failed = results.facilities[results.facilities["failure_probability"] == 1]
        if named := [f"{kind} {name}" for name, kind in failed["kind"].items()]:
            details.append(f"Out of action, and not on the work list: {some(named)}.")
    if results.tickets is not None:
        by_status = [f"{tickets[s]:,} {s}" for s in (*OUTSTANDING, REPAIRED) if s in tickets]
        if left_out := sum(n for status, n in tickets.items() if status not in DAMAGED):
            by_status.append(f"{left_out:,} left out")
        details.append(f"Tickets: {', '.join(by_status)}.")
        if len(lost := results.tickets["ticket"][results.tickets["status"] == ON_NO_PIPE]):
            details.append(f"On no pipe, so without a crew: {some(lost)}.")
    return f"{count(damage['expected_repairs'], 'reported repair')} still to make", details


def _to_come(forecast: ForecastSummary, results: Results) -> Brief:
    repairs, breaks = forecast["repairs"], forecast["breaks"]
    headline = (
        f"About {amount(repairs['p50'], 'more repair')}" if repairs["p50"] else "Probably none"
    )
    sentences = [
        f"Of those, {figure(breaks['p5'])} to {figure(breaks['p95'])} are breaks."
        if breaks["p95"]
        else "A further break is unlikely.",
        f"With the {forecast['reported']:,} reported, the mean total is "
        f"{figure(forecast['reported'] + repairs['mean'])}; the shaking alone suggested "
        f"{figure(forecast['expected_from_shaking'])}.",
    ]
    if "recovery" in results.summary:
        sentences.append("The estimates of service include them; the work list does not.")
    if results.pipes is not None:
        likeliest = ranked_rows(results.pipes, _per_km(results.pipes)).index[:NAMED]
        sentences.append(f"For their length, they are likeliest on pipes {some(likeliest)}.")
    rests_on = (
        "The shaking, and how quickly damage was reported in "
        f"{amount(forecast['elapsed_hours'], 'hour')}. Every area is taken to be searched alike."
    )
    spread = f"{figure(repairs['p5'])} to {figure(repairs['p95'])}"
    return Brief(_TO_COME, headline, " ".join(sentences), rests_on, spread)


def _listings(results: Results, units: Units) -> Iterator[Listing]:
    if (tickets := results.tickets) is not None:
        rows = tickets[~tickets["status"].isin(DAMAGED)][["ticket", "status", "place"]]
        yield Listing("Tickets left out", ["Ticket", "Why", "Place"], rows.to_numpy().tolist(), 3)
    if results.pipes is not None and "unreported_repairs" in results.pipes:
        top = ranked_rows(results.pipes, _per_km(results.pipes)).head(ROWS)
        rates = _per_km(top) * units.distance.size
        columns = {f"Unreported repairs per {units.distance}": map(figure, rates)}
        yield pipe_listing("Where to look first", top, columns, units)


def _per_km(pipes: pd.DataFrame) -> "pd.Series[float]":
    return (1000 * pipes["unreported_repairs"] / pipes["length_m"]).fillna(0)


def _layers(units: Units, base: BaseMap) -> Iterator[MapLayer]:
    if "unreported_repairs" in base.pipes:
        shown = replace(base, pipes=_per_km(base.pipes).to_frame("rate"))
        name, note = f"Unreported repairs per {units.distance}", "The mean of the forecast."
        yield from pipe_layer(shown, "rate", name, figure, note, units.distance.size)
