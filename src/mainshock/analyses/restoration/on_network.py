"""The restoration's figures by the network method, which are those of the recovery simulation."""

from typing import Any

import numpy as np
import pandas as pd

from mainshock.analyses.context import Context, Findings
from mainshock.analyses.recovery.basis import basis_of
from mainshock.analyses.recovery.prices import priced_by_the_service
from mainshock.analyses.recovery.simulation import outcomes_of
from mainshock.analyses.restoration.empirical import summarised
from mainshock.core.arrays import FloatArray
from mainshock.core.estimates import PERCENTILES, finite_or_none
from mainshock.recovery.outcomes import LOSS, RecoveryOutcomes, mean_loss
from mainshock.recovery.settings import EMPIRICAL

_MEANS = ["initial_service", "lost_service_days", LOSS]
_TIMES = ["days_to_full_service", "days_to_last_repair"]
_SHARED = ("services", "crews", "estimated", "horizon_days", "cost_per_service_day")
_MOMENT = 1e-6


def recover_on_network(
    context: Context, empirical: Findings[dict[str, Any]]
) -> Findings[dict[str, Any]]:
    """They take the place of the empirical ones, which go beside them."""
    if basis_of(context) == EMPIRICAL:
        return empirical
    study, outcomes = priced_by_the_service(context), outcomes_of(context)
    services = context.resources.services
    selection, table = outcomes.selection, _samples_table(outcomes, services)
    medians = selection.percentiles(table[_TIMES].to_numpy())[1]
    figures = pd.Series([*selection.weight @ table[_MEANS].to_numpy(), *medians], _MEANS + _TIMES)
    curve, loss = _as_steps(outcomes.curve()), mean_loss(selection, outcomes.figures)
    summary = {
        "method": "network",
        **{key: empirical.summary[key] for key in _SHARED},
        **summarised(figures, curve, study),
        "service_from": basis_of(context),
        "samples": len(table),
        "lost_service_days_interval": [
            services * loss.low,
            finite_or_none(services * loss.high) or services * loss.value,
        ],
        "stepping_service_days": float(selection.weight @ table["stepping_days"]) * services,
        "states": int(table["states"].sum()),
        "unconverged": int(table["unconverged"].sum()),
        "empirical": {key: value for key, value in empirical.summary.items() if key not in _SHARED},
    }
    if len(table) > 1:
        cost = table["lost_service_days"] * study.restoration.cost_per_service_day
        summary["sampled"] = {
            str(name): _spread(outcomes, values.to_numpy())
            for name, values in table[_MEANS + _TIMES].assign(cost=cost).items()
        }
    tables = {
        "restoration": curve if len(table) > 1 else curve[["service", "repairs_remaining"]],
        "empirical_restoration": empirical.tables["restoration"],
        "restoration_samples": table,
    }
    return Findings(summary, empirical.tables | tables)


def _samples_table(outcomes: RecoveryOutcomes, services: float) -> pd.DataFrame:
    figures = outcomes.figures
    columns = {
        "initial_service": 1 - figures["initial_loss"],
        "lost_service_days": services * figures[LOSS],
        LOSS: figures[LOSS],
        "days_to_full_service": figures["days_to_full_service"],
        "days_to_last_repair": figures["days_to_last_pipe_repair"],
        "stepping_days": figures["interpolated_loss_days"],
        "states": figures["states"].astype(int),
        "unconverged": figures["unconverged"].astype(int),
        "weight": outcomes.selection.weight,
    }
    return pd.DataFrame(columns).rename_axis("sample")


def _spread(outcomes: RecoveryOutcomes, values: FloatArray) -> dict[str, float | None]:
    levels = zip(PERCENTILES, outcomes.selection.percentiles(values), strict=True)
    mean = finite_or_none(float(outcomes.selection.weight @ values))
    return {"mean": mean, **{f"p{level}": finite_or_none(value) for level, value in levels}}


def _as_steps(curve: pd.DataFrame) -> pd.DataFrame:
    """This table's rows are joined by straight lines, so each step needs a row at its end too."""
    days = curve.index.to_numpy()
    ends = curve.iloc[:-1].set_axis(pd.Index(days[1:] - _MOMENT, name="day"))
    return pd.concat([curve, ends[np.diff(days) > 2 * _MOMENT]]).sort_index()
