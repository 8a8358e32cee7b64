"""Who loses water and for how long: the report's chapter, and its rows of the first screen."""

from collections.abc import Iterator

from mainshock.analyses.recovery.charts import recovery_charts
from mainshock.analyses.recovery.how_long import for_how_long
from mainshock.analyses.recovery.listings import recovery_listings
from mainshock.analyses.recovery.outputs import RecoverySummary
from mainshock.analyses.recovery.who_loses_water import who_loses_water
from mainshock.core.wording import figure
from mainshock.display.chapter import Chapter
from mainshock.display.map_layers import node_layer
from mainshock.display.units import Units
from mainshock.results.model import Results


def view(recovery: RecoverySummary, results: Results, units: Units) -> Iterator[Chapter]:
    pairs = who_loses_water(recovery, results, units), for_how_long(recovery, results, units)
    name = "Days without water"
    note = f"{'The mean, by' if recovery['samples'] > 1 else 'By'} the recovery simulation."
    yield Chapter(
        "recovery",
        "Who loses water, and for how long",
        place=12,
        answers=[answer for answer, _ in pairs],
        briefs=[brief for _, brief in pairs],
        listings=recovery_listings(recovery, results, units),
        charts=recovery_charts(recovery, results, units),
        layers=lambda base: node_layer(base, "days_without_water", name, figure, note),
        template="recovery/chapter.html",
        links=["recovery", "people_by_day", "recovery_samples", "nodes"],
        method="Recovery: each outcome's damage is followed in time until it is repaired, with "
        "the crews and lifelines of Porter (2016).",
    )
