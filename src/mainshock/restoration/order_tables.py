"""Tables that compare orders of repair (Li et al. 2022, eq. 10; Assad et al. 2019, Table 10)."""

import itertools

import numpy as np
import pandas as pd

from mainshock.core.arrays import FloatArray
from mainshock.core.ranking import ranked
from mainshock.core.units import HOURS_PER_DAY
from mainshock.restoration.measures import Measure
from mainshock.restoration.ordering import OrderingProblem, ScoredOrder

MOST_FOR_EVERY_SEQUENCE = 5


def rules_table(start: float, scored: dict[str, ScoredOrder], end_day: float) -> pd.DataFrame:
    rows = {rule: _figures(start, each, end_day) for rule, each in scored.items()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("rule")


def _figures(start: float, scored: ScoredOrder, end_day: float) -> dict[str, float]:
    """Resilience obtained is the area under the curve, up to `end_day`.

    Li's eq. 10 and Fig. 4 count a gain once its repair is done. His Tables 8 to 12 count it from
    the start of that repair, in hours.
    """

    def area(days: FloatArray) -> float:
        return start * end_day + float(scored.gains @ np.maximum(end_day - days, 0))

    begun = scored.timetable.start[scored.finishing]
    return {
        "loss": scored.loss,
        "resilience_obtained": area(scored.days),
        "days_to_last_repair": float(scored.timetable.finish.max(initial=0)),
        "resilience_from_start_hours": area(begun) * HOURS_PER_DAY,
    }


def curves_table(start: float, scored: dict[str, ScoredOrder]) -> pd.DataFrame:
    days = np.unique(np.concatenate([[0.0], *(each.days for each in scored.values())]))
    curves = {
        rule: _levels(start, each.gains)[each.days.searchsorted(days, "right")]
        for rule, each in scored.items()
    }
    return pd.DataFrame(curves, pd.Index(days, name="day"))


def steps_table(
    measure: Measure,
    scored: dict[str, ScoredOrder],
    ids: "pd.Index[str]",
    serviceability: Measure | None,
) -> pd.DataFrame:
    """By rule: a row before the earthquake, one after it, and one for each repair that is done."""
    tables = {}
    for rule, each in scored.items():
        done = each.finishing[np.isfinite(each.timetable.finish[each.finishing])]
        levels = np.append(measure.undamaged, _levels(measure.start, each.gains[: len(done)]))
        columns = {
            "stage": pd.array(["undamaged", "damaged"] + ["repaired"] * len(done), dtype=str),
            "pipe": pd.array(["", "", *ids[done]], dtype=str),
            "day": np.append([0, 0], each.timetable.finish[done]),
            "measure": levels,
            "share_of_undamaged": levels / (measure.undamaged or np.nan),
        }
        if serviceability is not None:
            served = _levels(serviceability.start, serviceability.along(done))
            columns["serviceability"] = np.append(serviceability.undamaged, served)
        tables[rule] = pd.DataFrame(columns)
    return pd.concat(tables, names=["rule"]).droplevel(1)


def sequences_table(problem: OrderingProblem, ids: "pd.Index[str]") -> pd.DataFrame | None:
    """Every order of a few pipes, best first, as in Li's Tables 8 to 12."""
    if not 0 < len(ids) <= MOST_FOR_EVERY_SEQUENCE:
        return None
    orders = [*map(np.array, itertools.permutations(problem.usual))]
    scored = {"; ".join(ids[order]): problem.score(order) for order in orders}
    end_day = max(each.days[-1] for each in scored.values())
    table = rules_table(problem.measure.start, scored, end_day).rename_axis("pipes").reset_index()
    table = table.iloc[ranked(np.arange(len(table)), -table["loss"])]
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="rank"))


def _levels(start: float, gains: FloatArray) -> FloatArray:
    return start + np.append(0, gains.cumsum())
