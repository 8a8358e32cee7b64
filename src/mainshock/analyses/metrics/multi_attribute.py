"""Assad's multi-attribute metric, from the pipes' condition, criticality and damage."""

from typing import Any

import numpy as np
import pandas as pd

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings
from mainshock.analyses.metrics.outputs import MetricsSummary
from mainshock.condition.survival import Condition
from mainshock.core import notes
from mainshock.core.wording import count
from mainshock.reliability.graph import demand_shares
from mainshock.resilience.layout import describe_layout
from mainshock.resilience.multi_attribute import combined, robustness
from mainshock.resilience.topological import trm

_WEIGHTS = np.linspace(0, 1, 11).round(1).tolist()


def has_reliabilities(context: Context) -> None:
    is_met = context.study.condition is not None or "metrics" in context.summary
    needs.require(is_met, "The pipes have no reliabilities.", "Give [condition], or an earthquake.")


def assess_multi_attribute(context: Context) -> Findings[MetricsSummary]:
    """A pipe must outlast both its age and any earthquake."""
    network, condition, weight = (
        context.network,
        context.condition,
        context.study.metrics.robustness_weight,
    )
    assert network is not None
    failure_probability = context.tables["pipes"].get("failure_probability")
    critical = context.criticality.index.to_numpy()
    by_age = pd.DataFrame({0: 1.0}, network.pipes.index)
    by_age = by_age if condition is None else condition.metric_reliability
    years = [each.to_numpy() for _, each in by_age.items()]
    reliability = years[0]
    if failure_probability is not None:
        reliability = reliability * (1 - failure_probability.to_numpy())
    robust = robustness(reliability, critical)
    causes = {"condition": condition, "earthquake": failure_probability}
    summary: MetricsSummary = {
        "robustness": robust,
        "multi_attribute": None,
        "multi_attribute_before": None,
        "multi_attribute_basis": " and ".join(k for k, v in causes.items() if v is not None),
    }
    rows: list[dict[str, Any]] = [
        {"year": year, "robustness": robustness(each, critical)} for year, each in enumerate(years)
    ]
    if network.has_nodes:
        mesh, shares = describe_layout(network).meshedness or 0.0, demand_shares(network.nodes)
        for row, each in zip(rows, years, strict=True):
            row["multi_attribute"] = combined(row["robustness"], mesh, weight)
            row["trm"] = trm(network, each, [shares])  # Assad eq. 12
        summary |= {
            "multi_attribute": combined(robust, mesh, weight),
            "multi_attribute_before": rows[0]["multi_attribute"],
            "meshedness": mesh,
            "multi_attribute_sensitivity": [
                {"robustness_weight": each, "multi_attribute": combined(robust, mesh, each)}
                for each in _WEIGHTS
            ],
        }
        notes.assume(
            "multi-attribute-basis",
            "In Assad's metric, each pipe's reliability is "
            f"{_reliability_in_words(condition, failure_probability is not None)}. The metric "
            f"weighs robustness at {weight:g} and meshedness at {1 - weight:g}, which the paper "
            "leaves open (metrics.robustness_weight).",
        )
    if condition is not None:
        summary |= {"age_trm": rows[0].get("trm"), "forecast": rows}
    return Findings(summary)


def _reliability_in_words(condition: Condition | None, has_earthquake: bool) -> str:
    undamaged = "its chance of no damage in the earthquake"
    if condition is None:
        return f"{undamaged}, since the study has no [condition]"
    by_age = "the value of its survival curve"
    if condition.uses_forecast:
        years = count(condition.reliability.shape[1] - 1, "year")
        by_age = f"its forecast chance of no break in {years} (condition.reliability_model)"
    return f"{by_age}, times {undamaged}" if has_earthquake else by_age
