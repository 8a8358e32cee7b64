"""A study's resilience metrics: their part of the summary, and what they assume."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.wording import count, figure
from mainshock.execution.workers import Workers
from mainshock.network.model import Network
from mainshock.resilience.flow import FlowMetrics, SpareHead
from mainshock.resilience.topological import find_metrics
from mainshock.results.model import Findings
from mainshock.study.schema import Study


def assess_metrics(
    network: Network,
    failure_probability: "pd.Series[float]",
    spare: SpareHead | None,
    study: Study,
    workers: Workers,
) -> Findings:
    workers.show("Working out the metrics", None)
    found = find_metrics(
        network,
        failure_probability,
        study.reliability.cut_set_order,
        study.metrics.betweenness_origins,
        study.simulation.seed,
        study.reliability.tanks_are_sources,
        workers.map,
    )
    notes.assume(
        "In the resilience metrics, as in Li et al. (2022), a pipe fails if it needs any repair, "
        "pipes fail independently at the expected rate, and links work either way."
    )
    if "betweenness_error" in found.pipes:
        notes.assume(
            f"Betweenness is estimated from {count(found.betweenness_origins, 'random node')} "
            "(metrics.betweenness_origins), which puts the EBC-based TRM within "
            f"{figure(found.ebc_trm_margin)} of its exact value, 19 times in 20."
        )
    summary = {
        name: value for name, value in vars(found).items() if name not in ("layout", "pipes")
    }
    summary["all_connected"] = asdict(found.all_connected)
    if study.damage.scatter and found.all_connected_method == "exact":
        summary["all_connected_method"] = "independent"  # the study's pipes aren't
    summary["mcs_counts"] = {str(order): number for order, number in found.mcs_counts.items()}
    survival = 1 - np.asarray(failure_probability, np.float64)
    summary |= asdict(spare.metrics(network, survival) if spare else FlowMetrics(None, None))
    if spare:
        notes.assume(
            "The flow-based metric and Todini's index use the undamaged heads, above a required "
            f"pressure of {study.hydraulics.required_pressure_m:g} m (hydraulics.hours, "
            ".required_pressure_m)."
        )
    return Findings(summary | asdict(found.layout), {"pipes": found.pipes})
