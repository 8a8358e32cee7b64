"""What earthquakes cost a year, in plain words."""

from collections.abc import Iterator
from functools import partial

from mainshock.analyses.risk.figures import risk_charts, risk_layers
from mainshock.analyses.risk.listings import printed_listings, risk_listings
from mainshock.analyses.risk.outputs import RiskSummary
from mainshock.analyses.shared.ground_caveat import ground_caveat
from mainshock.core.wording import amount, count, figure, percent
from mainshock.display.chapter import NAMED, Answer, Brief, Chapter
from mainshock.display.ranges import with_interval
from mainshock.display.units import Units
from mainshock.results.model import Results
from mainshock.risk.catalogue import EARTHQUAKES, HAZARD_CURVE

_QUESTION = "What does it cost a year?"
_DESIGN_YEARS, _HEAVY_TAIL, _MOVED = 475, 0.25, 1.2
_BASES = {
    "hydraulics": "by hydraulics",
    "connectivity": "by connectivity, which understates lost service",
    "empirical": "by Porter's curve",
}


def view(risk: RiskSummary, results: Results, units: Units) -> Iterator[Chapter]:
    loss, rests_on = risk["annual_loss"], _rests_on(risk, units)
    headline = f"About {units.money(loss['value'])} a year" if loss["value"] else "No loss"
    essentials = [*_means(risk, units), *ground_caveat(risk["assumed_ground"])]
    details = [
        *essentials,
        *_most_sensitive(results),
        *_sources(risk, results),
        *_rare_losses(risk, results, units),
        *_goals(risk, results),
        *_scenario(risk, results),
        f"Rests on: {rests_on}",
    ]
    text = " ".join([*essentials, *_scenario(risk, results)])
    yield Chapter(
        "risk",
        "The loss in a year",
        place=5,
        answers=[Answer(_QUESTION, headline, details)],
        briefs=[Brief(_QUESTION, headline, text, rests_on)],
        listings=risk_listings(risk, results, units),
        printed=printed_listings(results, units),
        charts=risk_charts(results, units),
        layers=partial(risk_layers, units),
        template="risk/chapter.html",
        links=[name for name in results.tables if name.startswith("risk_")],
        method="Annual risk: the recovery of outcomes sampled across all earthquakes, times their "
        "rates. Liquefaction from a susceptibility follows Hazus.",
    )


def _means(risk: RiskSummary, units: Units) -> Iterator[str]:
    loss, days = risk["annual_loss"], risk["annual_lost_service_days"]
    mean = with_interval("This is the mean over many years", loss["low"], loss["high"], units.money)
    yield (
        f"{mean}. Lost service costs {units.money(risk['annual_service_cost']['value'])} "
        f"({amount(days['value'], 'service-day')}), and repairs "
        f"{units.money(risk['annual_repair_cost'])} "
        f"({amount(risk['annual_repairs']['value'], 'repair')})."
    )


def _most_sensitive(results: Results) -> Iterator[str]:
    if (table := results.risk_sensitivity) is None:
        return
    first = table.loc[[table.index[0]]]
    if (swing := first["ratio"].clip(1e-6).map(lambda each: max(each, 1 / each))).max() >= _MOVED:
        row = first.iloc[int(swing.argmax())]
        yield (
            f"It rests most on this assumption: {str(row.name).lower()}. The loss is "
            f'{figure(row["ratio"])} times as much in the case "{row["case"]}".'
        )


def _sources(risk: RiskSummary, results: Results) -> Iterator[str]:
    table = results.risk_by_source
    if table is not None and len(table) > 1 and risk["annual_loss"]["value"]:
        shares = table["share_of_loss"].head(NAMED)
        named = "; ".join(f"{name}, {percent(share)}" for name, share in shares.items())
        yield f"Shares of the loss: {named}."


def _rare_losses(risk: RiskSummary, results: Results, units: Units) -> Iterator[str]:
    if results.risk_curve is not None and (row := results.risk_curve.loc[_DESIGN_YEARS])["loss"]:
        yield (
            f"There is a 10% chance in 50 years of an earthquake that costs "
            f"{units.money(row['loss'])} or more."
        )
    if (share := risk["rare_share"] or 0) >= _HEAVY_TAIL:
        rare = "Losses rarer than once in 1,000 years"
        yield f"{rare} give {percent(min(share, 1))} of the lost service."


def _goals(risk: RiskSummary, results: Results) -> Iterator[str]:
    if results.risk_goals is None:
        return
    chances = results.risk_goals["miss_probability"].dropna().nlargest(NAMED)
    for goal, chance in chances.items():
        yield f"{goal}: {percent(chance)} chance of a miss in {amount(risk['years'], 'year', 4)}."


def _scenario(risk: RiskSummary, results: Results) -> Iterator[str]:
    if risk["earthquakes"] > 1 or not results.summary["earthquakes"][0].get("stands_for_risk"):
        yield "Figures that aren't annual are for the earthquake named at the top."


def _rests_on(risk: RiskSummary, units: Units) -> str:
    hazard = count(
        risk["earthquakes"], "earthquake" if EARTHQUAKES in risk["hazard"] else "rupture"
    )
    if HAZARD_CURVE in risk["hazard"]:
        hazard = "One hazard curve, which shakes the whole network alike and assumes its ground"
    lost = f"{units.money(risk['cost_per_service_day'], 4)} a service-day"
    if "cost_per_person_day" in risk:
        lost = f"{units.money(risk['cost_per_person_day'], 4)} a person-day"
    return (
        f"{hazard}; the recovery {_BASES[risk['basis']]}; {lost} and "
        f"{units.money(risk['cost_per_repair'], 4)} a repair."
    )
