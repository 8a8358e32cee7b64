"""Who loses water and for how long, in plain words."""

from collections.abc import Iterator

from mainshock.analyses.recovery.outputs import RecoverySummary
from mainshock.core.wording import figure, percent
from mainshock.display.chapter import WHO_LOSES_WATER, Answer, Chapter
from mainshock.display.units import Units
from mainshock.results.model import Results


def view(recovery: RecoverySummary, results: Results, units: Units) -> Iterator[Chapter]:
    lost = f"The mean loss is {figure(recovery['lost_service_days']['mean'] or 0)} service-days."
    answer = Answer(WHO_LOSES_WATER, percent(recovery["peak_loss"]["p50"] or 0), [lost])
    yield Chapter("recovery", "Who loses water, and for how long", place=15, answers=[answer])
