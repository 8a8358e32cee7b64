"""A study's pipe condition and criticality, and the resilience that follows from them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mainshock.condition.ageing import MAX_AGEING_FACTOR, RELATIVE_RATE
from mainshock.condition.criticality import Criticality
from mainshock.condition.planned import has_planned_work
from mainshock.condition.records import BreakRecords, read_breaks
from mainshock.condition.renewal import Renewal, after_renewal, planned_renewal
from mainshock.condition.survival import Condition, ConditionSettings, survival
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.reuse import reused
from mainshock.core.wording import count, figure, percent
from mainshock.hazard.layers import read_layer
from mainshock.hazard.quantities import Quantity
from mainshock.hazard.sites import pipe_sites
from mainshock.network.model import Network
from mainshock.network.own_columns import by_pipe, own_column
from mainshock.reliability.graph import demand_shares
from mainshock.resilience.layout import describe_layout
from mainshock.resilience.multi_attribute import combined, robustness
from mainshock.resilience.topological import trm
from mainshock.study.condition_keys import ConditionSection
from mainshock.study.results import Findings
from mainshock.study.schema import Study
from mainshock.study.values import LayerKeys

_AGEING = Quantity("ageing factor", ("ageing factor", "k"), {"fold": 1.0}, (0, MAX_AGEING_FACTOR))
_AGEING_HEADERS = ("ageing factor", "aging factor")
_MANY_BLANK = 0.03
_WEIGHTS = np.linspace(0, 1, 11).round(1).tolist()


def read_records(network: Network, keys: ConditionSection) -> BreakRecords | None:
    if keys.breaks_file is None:
        return None
    names = ("columns", "only", "records_from", "records_to", "tolerance_m", "crs", "layer")
    return read_breaks(keys.breaks_file, network, **{name: getattr(keys, name) for name in names})


def find_condition(
    network: Network, keys: ConditionSection, renewal: Renewal | None = None
) -> tuple[Condition, BreakRecords | None]:
    """`network` is as it was read, before any `renewal`."""

    def build() -> tuple[Condition, BreakRecords | None]:
        records = read_records(network, keys)
        return survival(network, records, **keys.settings()), records

    condition, records = reused("condition", (network, repr(keys)), build)
    for each in filter(None, (planned_renewal(network, condition), renewal)):
        condition = after_renewal(condition, each, ConditionSettings(**keys.settings()))
    return condition, records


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
    """By pipe: from damage.ageing_factor, else a column of that name, else its condition."""
    given, length = study.damage.ageing_factor, network.pipes["length_m"].to_numpy()
    source = ""
    if isinstance(given, LayerKeys):
        layer = given.as_layer()
        layer = replace(layer, missing=1.0) if layer.missing is None else layer
        factors = read_layer(layer, _AGEING, pipe_sites(network, np.inf))
    elif given is not None:
        factors = np.full(len(length), given)
    elif (listed := _ageing_column(network)) is not None:
        factors = listed
        notes.assume(
            "The ageing factors are those in the pipes' column ageing_factor, and are not scaled."
            + " Remove the column to take them from [condition]." * (study.condition is not None)
        )
    elif (keys := study.condition) is not None:
        factors = find_condition(network, keys)[0].pipes["ageing_factor"].to_numpy()
        source = " They come from each pipe's age and previous breaks (condition.ageing_model)."
        if keys.ageing_model == RELATIVE_RATE:
            source = (
                " Each factor is the pipe's forecast break rate, relative to the mean of its "
                "material. So it moves damage between pipes (condition.ageing_model)."
            )
    else:
        factors = np.ones(len(length))
    is_new = has_planned_work(network) & (given is not None)
    if is_new.any() and (listed := _ageing_column(network)) is not None:
        factors = np.where(is_new, listed, factors)
        notes.assume(
            f"On the {count(is_new.sum(), 'pipe')} with planned_work, the column ageing_factor "
            "applies in place of damage.ageing_factor."
        )
    if not np.allclose(factors, 1):
        by = f"{factors[0]:g}"
        if np.ptp(factors):
            by = (
                f"{figure(factors.min())} to {figure(factors.max())}, and by "
                f"{figure(np.average(factors, weights=length + 1e-9), 3)} on average over the "
                "length"
            )
        notes.assume(f"Ageing multiplies the repair rates by {by} (damage.ageing_factor).{source}")
    return factors


def _ageing_column(network: Network) -> FloatArray | None:
    """As a plan exports it. Scaling it again would hand the plan's gain to the other pipes."""
    if (table := own_column(network, _AGEING_HEADERS)) is None:
        return None
    factors = by_pipe(network, table, table.numbers("value", 0, MAX_AGEING_FACTOR))
    if (is_blank := factors.isna()).all():
        return None
    column, length = f"{table.headers['value']!r} of {table.path.name}", network.pipes["length_m"]
    if is_blank.any():
        share = length[is_blank].sum() / (length.sum() or 1)
        (notes.warn if share > _MANY_BLANK else notes.assume)(
            f"Column {column} has no value for {count(is_blank.sum(), 'pipe')} "
            f"({percent(share)} of the length), so their ageing factor is 1."
        )
    return np.asarray(factors.fillna(1), dtype=np.float64)


def summarise_criticality(found: Criticality) -> Findings:
    used = {name: found.weights[name] for name in found.effects.columns}
    summary = {
        "mean": float(found.index.mean()),
        "weights": found.weights,
        "weights_used": {name: weight / sum(used.values()) for name, weight in used.items()},
        "left_out": [name for name in found.weights if name not in used],
        "consistency": found.consistency,
    }
    tables = {"pipes": found.index.to_frame(), "effect_values": found.effects.add_suffix("_effect")}
    tables |= {f"supermatrix_{name}": each for name, each in vars(found.supermatrices).items()}
    return Findings(summary, tables)


def assess_multi_attribute(
    network: Network,
    condition: Condition | None,
    failure_probability: "pd.Series[float] | None",
    critical: FloatArray,
    weight: float,
) -> Findings:
    """Assad's metric. A pipe must outlast both its age and any earthquake."""
    by_age = pd.DataFrame({0: 1.0}, network.pipes.index)
    by_age = by_age if condition is None else condition.metric_reliability
    years = [each.to_numpy() for _, each in by_age.items()]
    reliability = years[0]
    if failure_probability is not None:
        reliability = reliability * (1 - failure_probability.to_numpy())
    robust = robustness(reliability, critical)
    causes = {"condition": condition, "earthquake": failure_probability}
    summary: dict[str, Any] = {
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
            "In Assad's metric, each pipe's reliability is "
            f"{_reliability_in_words(condition, failure_probability is not None)}. The metric "
            f"weighs robustness at {weight:g} and meshedness at {1 - weight:g}, which the paper "
            "leaves open (metrics.robustness_weight)."
        )
    if condition is not None:
        summary |= {"age_trm": rows[0].get("trm"), "forecast": rows}
    return Findings(summary, {})


def _reliability_in_words(condition: Condition | None, has_earthquake: bool) -> str:
    undamaged = "its chance of no damage in the earthquake"
    if condition is None:
        return f"{undamaged}, since the study has no [condition]"
    by_age = "the value of its survival curve"
    if condition.uses_forecast:
        years = count(condition.reliability.shape[1] - 1, "year")
        by_age = f"its forecast chance of no break in {years} (condition.reliability_model)"
    return f"{by_age}, times {undamaged}" if has_earthquake else by_age
