"""Setting the restoration of what-ifs beside that of a baseline (Porter 2016, eq. 39)."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings
from mainshock.analyses.what_ifs.outputs import WhatIfSummary
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.estimates import Estimate, difference, mean_change, mean_of_losses, spread
from mainshock.results.model import Results
from mainshock.study.loading import what_ifs
from mainshock.study.schema import AS_IS


def has_what_ifs(context: Context) -> None:
    needs.require(context.study.what_if, "The study has no what-ifs.", "Add a [what_if.NAME].")


def assess_what_ifs(context: Context) -> Findings[dict[str, WhatIfSummary]]:
    assert context.run_variant is not None
    variants = {AS_IS: context.results()}
    for name, study in what_ifs(context.study).items():
        try:
            variants[name] = context.run_variant(study, ["restoration"])
        except InputError as error:
            raise error.within(f"In what_if.{name}") from None
        new = [each for each in variants[name].notes if each not in context.gathered]
        notes.repeat(each.within(f'In the what-if "{name}"') for each in new)
    return compare_results(variants)


def compare_results(variants: Mapping[str, Results]) -> Findings[dict[str, WhatIfSummary]]:
    """The first is the baseline."""
    for name, results in variants.items():
        if "restoration" not in results.summary:
            raise InputError(
                f"The results {name} have no restoration.", "Give those of assess or restore."
            )
    (first, baseline), *_ = variants.items()
    usual, summary = baseline.summary["restoration"], dict[str, Any]()
    price = usual["cost_per_service_day"]
    for name, results in variants.items():
        changed = results.summary["restoration"]
        if changed["method"] != usual["method"]:
            notes.warn(
                "what-if-other-method",
                f"{name} uses the {changed['method']} method, and {first} the "
                f"{usual['method']} one.",
            )
        saved = usual["lost_service_days"] - changed["lost_service_days"]
        mean = _mean_saved(baseline, results, name)
        summary[name] = {
            "expected_repairs": results.summary["damage"]["expected_repairs"],
            **{key: changed[key] for key in ("lost_service_days", "days_to_full_service")},
            "service_days_saved": saved,
            "money_saved": saved * price,
            "mean_service_days_saved": mean,
            "mean_money_saved": {
                key: None if each is None else each * price for key, each in mean.items()
            },
        }
    rows = {
        name: {key: value for key, value in figures.items() if not isinstance(value, dict)}
        | {
            f"{key}_{end}".removesuffix("_value"): figures[key][end]
            for key in ("mean_service_days_saved", "mean_money_saved")
            for end in figures[key]
        }
        for name, figures in summary.items()
    }
    curves = [
        each.restoration[["service"]]
        .reset_index()
        .set_axis(pd.Index([name] * len(each.restoration), name="what_if"))
        for name, each in variants.items()
        if each.restoration is not None
    ]
    table = pd.DataFrame.from_dict(rows, orient="index").astype(float).rename_axis("what_if")
    return Findings(summary, {"what_ifs": table, "what_if_curves": pd.concat(curves)})


def _losses(results: Results) -> FloatArray:
    table = results.samples if results.restoration_samples is None else results.restoration_samples
    if table is None or "lost_service_days" not in table:
        return np.array([results.summary["restoration"]["lost_service_days"]])
    return np.asarray(table["lost_service_days"], dtype=np.float64)


def _mean_saved(baseline: Results, variant: Results, name: str) -> dict[str, float | None]:
    """With its 95% interval, and where the samples are paired, the spread between them."""
    before, after = _losses(baseline), _losses(variant)
    seeds = {each.study["simulation"]["seed"] for each in (baseline, variant)}
    is_paired = len(seeds) == 1 and len(before) == len(after)
    if not is_paired:
        notes.warn(
            "what-if-unpaired",
            f"{name} has another seed or number of samples than the baseline, so its interval is "
            "wider.",
        )
    # Where few samples have any damage, allow for one in which everyone loses a day's water.
    large = baseline.summary["restoration"]["services"]
    if _is_certain(baseline, variant, before, after):
        saved = Estimate(*[float(before.mean() - after.mean())] * 3)
    elif is_paired:
        saved = mean_change(before - after, large)
    else:
        saved = difference(mean_of_losses(before, large), mean_of_losses(after, large))
    return {**asdict(saved), **spread(before - after if is_paired else [np.nan])}


def _is_certain(baseline: Results, variant: Results, before: FloatArray, after: FloatArray) -> bool:
    """Whether the what-if changes nothing, or neither has anything that varies."""
    usual, changed = (each.summary["restoration"] for each in (baseline, variant))
    if variant is baseline or (np.array_equal(before, after) and usual == changed):
        return True
    return all(
        np.allclose(losses, summary["lost_service_days"], rtol=1e-9, atol=0)
        and not np.ptp(summary.get("lost_service_days_interval", [0]))
        for losses, summary in ((before, usual), (after, changed))
    )
