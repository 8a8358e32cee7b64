"""A study's resilience metrics: their part of the summary, and what they assume."""

from dataclasses import asdict
from typing import cast

import numpy as np

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings, UnmetNeedError
from mainshock.analyses.metrics.outputs import MetricsSummary
from mainshock.core import notes
from mainshock.core.wording import count, figure
from mainshock.resilience.flow import FlowMetrics, SpareHead, spare_head
from mainshock.resilience.topological import find_metrics


def assess_metrics(context: Context) -> Findings[MetricsSummary]:
    if context.exposure is None:
        context.leave_out(needs.NO_EARTHQUAKE)
        return Findings(MetricsSummary())
    study, network, workers = context.study, context.studied_network, context.workers
    failure_probability, spare = (
        context.tables["pipes"]["failure_probability"],
        _spare_head(context),
    )
    workers.show("Working out the metrics", None)
    metrics = find_metrics(
        network,
        failure_probability,
        study.reliability.cut_set_order,
        study.metrics.betweenness_origins,
        study.simulation.seed,
        study.reliability.tanks_are_sources,
        workers.map,
    )
    notes.assume(
        "metrics-any-repair",
        "In the resilience metrics, as in Li et al. (2022), a pipe fails if it needs any repair, "
        "pipes fail independently at the expected rate, and links work either way.",
    )
    if "betweenness_error" in metrics.pipes:
        notes.assume(
            "betweenness-sampled",
            f"Betweenness is estimated from {count(metrics.betweenness_origins, 'random node')} "
            "(metrics.betweenness_origins), which puts the EBC-based TRM within "
            f"{figure(metrics.ebc_trm_margin)} of its exact value, 19 times in 20.",
        )
    summary = {
        name: value for name, value in vars(metrics).items() if name not in ("layout", "pipes")
    }
    summary["all_connected"] = asdict(metrics.all_connected)
    if study.damage.scatter and metrics.all_connected_method == "exact":
        summary["all_connected_method"] = "independent"  # the study's pipes aren't
    summary["mcs_counts"] = {str(order): number for order, number in metrics.mcs_counts.items()}
    survival = 1 - np.asarray(failure_probability, np.float64)
    summary |= asdict(spare.metrics(network, survival) if spare else FlowMetrics(None, None))
    if spare:
        notes.assume(
            "flow-metrics-heads",
            "The flow-based metric and Todini's index use the undamaged heads, above a required "
            f"pressure of {study.hydraulics.required_pressure_m:g} m (hydraulics.hours, "
            ".required_pressure_m).",
        )
    return Findings(
        cast("MetricsSummary", summary | asdict(metrics.layout)), {"pipes": metrics.pipes}
    )


def _spare_head(context: Context) -> SpareHead | None:
    """Without hydraulics, only the flow-based metrics are left out."""
    if "service" in context.left_out:
        return None
    try:
        needs.hydraulics(context)
        with needs.solvable_model():
            return spare_head(context.simulation)
    except UnmetNeedError as unmet:
        context.leave_out(unmet.note, unmet.error.fix)
        return None
