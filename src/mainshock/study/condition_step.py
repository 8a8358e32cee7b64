"""A study's pipe condition and criticality, and the resilience that follows from them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mainshock.condition.criticality import Criticality
from mainshock.condition.records import BreakRecords, read_breaks
from mainshock.condition.survival import MAX_AGEING_FACTOR, Condition, survival
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.reuse import reused
from mainshock.core.wording import figure
from mainshock.hazard.layers import read_layer
from mainshock.hazard.quantities import Quantity
from mainshock.hazard.sites import pipe_sites
from mainshock.network.model import Network
from mainshock.reliability.graph import demand_shares
from mainshock.resilience.layout import describe_layout
from mainshock.resilience.multi_attribute import combined, robustness
from mainshock.resilience.topological import trm
from mainshock.study.condition_keys import ConditionSection
from mainshock.study.results import Findings
from mainshock.study.schema import Study
from mainshock.study.values import LayerKeys

_AGEING = Quantity("ageing factor", ("ageing factor", "k"), {"fold": 1.0}, (0, MAX_AGEING_FACTOR))
_WEIGHTS = np.linspace(0, 1, 11).round(1).tolist()


def read_records(network: Network, keys: ConditionSection) -> BreakRecords | None:
    if keys.breaks_file is None:
        return None
    names = ("columns", "records_from", "records_to", "tolerance_m", "crs", "layer")
    return read_breaks(keys.breaks_file, network, **{name: getattr(keys, name) for name in names})


def find_condition(
    network: Network, keys: ConditionSection
) -> tuple[Condition, BreakRecords | None]:
    def build() -> tuple[Condition, BreakRecords | None]:
        records = read_records(network, keys)
        return survival(network, records, **keys.settings()), records

    return reused("condition", (network, repr(keys)), build)


def summarise_condition(found: Condition, records: BreakRecords | None) -> Findings:
    pipes = found.pipes
    summary: dict[str, Any] = {
        "as_of": str(found.as_of),
        "forecast_years": found.reliability.shape[1] - 1,
        "mean_reliability": float(pipes["reliability"].mean()),
        "backtest": found.backtest and found.backtest.summary(),
    }
    tables = {"pipes": pipes, "cohorts": found.cohorts, "survival_curves": found.curves}
    if records is not None:
        summary["records"] = {
            "rows": len(records.rows),
            "fates": records.fates,
            "from": str(records.records_from),
            "to": str(records.records_to),
            "suggested_from": str(records.suggested[0]),
            "suggested_to": str(records.suggested[1]),
        }
        summary |= {"forecast_breaks": float(pipes["forecast_breaks"].sum()), "rates": found.rates}
        tables["break_records"] = records.rows
    if found.fits is not None:
        tables["survival_fits"] = found.fits
    if found.backtest is not None:
        tables["backtest"] = found.backtest.curves
    return Findings(summary, tables)


def ageing_factors(network: Network, study: Study) -> FloatArray:
    """By pipe: as the study gives them, or else from its condition."""
    given, length = study.damage.ageing_factor, network.pipes["length_m"].to_numpy()
    if isinstance(given, LayerKeys):
        layer = given.as_layer()
        layer = replace(layer, missing=1.0) if layer.missing is None else layer
        factors = read_layer(layer, _AGEING, pipe_sites(network, np.inf))
    elif given is None and study.condition is not None:
        factors = find_condition(network, study.condition)[0].pipes["ageing_factor"].to_numpy()
    else:
        factors = np.full(len(length), 1.0 if given is None else given)
    if (factors != 1).any():
        by = f"{factors[0]:g}"
        if np.ptp(factors):
            by = (
                f"{figure(factors.min())} to {figure(factors.max())}, and by "
                f"{figure(np.average(factors, weights=length + 1e-9), 3)} on average over the "
                "length"
            )
        source = " The factors come from each pipe's age and previous breaks." * (given is None)
        notes.assume(f"Ageing multiplies the repair rates by {by} (damage.ageing_factor).{source}")
    return factors


def summarise_criticality(found: Criticality) -> Findings:
    used = {name: found.weights[name] for name in found.effects.columns}
    summary = {
        "mean": float(found.index.mean()),
        "weights": found.weights,
        "weights_used": {name: weight / sum(used.values()) for name, weight in used.items()},
        "left_out": [name for name in found.weights if name not in used],
        "consistency": found.consistency,
    }
    return Findings(
        summary,
        {"pipes": found.index.to_frame(), "effect_values": found.effects.add_suffix("_effect")},
    )


def multi_attribute(
    network: Network, by_year: pd.DataFrame, critical: FloatArray, weight: float, is_by_age: bool
) -> dict[str, Any]:
    """`by_year` has each pipe's reliability, now and in the coming years."""
    years = [each.to_numpy() for _, each in by_year.items()]
    robust = [robustness(each, critical) for each in years]
    found: dict[str, Any] = {"robustness": robust[0], "multi_attribute": None}
    rows: list[dict[str, Any]] = [{"year": n, "robustness": each} for n, each in enumerate(robust)]
    if network.has_nodes:
        mesh, shares = describe_layout(network).meshedness or 0.0, demand_shares(network.nodes)
        for row, each in zip(rows, years, strict=True):
            row["multi_attribute"] = combined(row["robustness"], mesh, weight)
            row["trm"] = trm(network, each, [shares])  # Assad eq. 12
        found |= {
            "multi_attribute": rows[0]["multi_attribute"],
            "meshedness": mesh,
            "multi_attribute_sensitivity": [
                {"robustness_weight": each, "multi_attribute": combined(robust[0], mesh, each)}
                for each in _WEIGHTS
            ],
        }
        basis = "its age and breaks" if is_by_age else "the earthquake, for want of [condition]"
        notes.assume(
            f"Assad's metric takes each pipe's reliability from {basis}. It weighs robustness at "
            f"{weight:g} and meshedness at {1 - weight:g}, which the paper leaves open "
            "(metrics.robustness_weight)."
        )
    if is_by_age:
        found |= {"age_trm": rows[0].get("trm"), "forecast": rows}
    return found | {"multi_attribute_basis": "condition" if is_by_age else "earthquake"}
