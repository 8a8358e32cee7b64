"""The mean service-days that a what-if saves, with its 95% interval and its spread."""

import math
from dataclasses import asdict

import numpy as np

from mainshock.analyses.recovery.pairing import selection_in
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.estimates import (
    PERCENTILES,
    Estimate,
    difference,
    finite_or_none,
    mean_change,
    mean_of_losses,
    spread,
)
from mainshock.recovery.outcomes import UNSEEN_LOSS, is_damaged
from mainshock.results.model import Results

MeanSaved = dict[str, float | None]


def saved_in_recovery(baseline: Results, variant: Results, name: str) -> MeanSaved:
    tables = [each.tables["recovery_samples"] for each in (baseline, variant)]
    before, after = (np.asarray(each["lost_service_days"], dtype=np.float64) for each in tables)
    selection, other = map(selection_in, tables)
    levels = np.full(len(PERCENTILES), np.nan)
    is_alike = len(before) == len(after) and all(map(np.allclose, selection, other))
    # An outcome in which nothing varies pairs with any sample.
    is_exact = [not each.pool_weight.any() for each in (selection, other)]
    if not any(is_exact) and not (is_alike and _share_seed(baseline, variant)):
        _warn_of_unpaired(name)
        saved = difference(_mean_loss(baseline), _mean_loss(variant))
    else:
        sampled = 1 if is_exact[0] else 0
        selection, changes = selection_in(tables[sampled]), before - after
        changes[np.abs(changes) <= 1e-9 * before] = 0
        services = baseline.summary["recovery"]["services"]
        unseen = (
            UNSEEN_LOSS * services * selection.unseen(is_damaged(tables[sampled]) | (changes != 0))
        )
        saved = selection.mean_change(changes, unseen) if changes.any() else Estimate(0.0, 0.0, 0.0)
        levels = selection.percentiles(changes)
    ends = dict(zip((f"p{level}" for level in PERCENTILES), levels, strict=True))
    return {key: finite_or_none(value) for key, value in (asdict(saved) | ends).items()}


def _mean_loss(results: Results) -> Estimate:
    loss = results.summary["recovery"]["lost_service_days"]
    return Estimate(loss["mean"], loss["low"], math.inf if loss["high"] is None else loss["high"])


def saved_in_restoration(baseline: Results, variant: Results, name: str) -> MeanSaved:
    """For stored results that have no recovery."""
    before, after = _losses(baseline), _losses(variant)
    is_paired = _share_seed(baseline, variant) and len(before) == len(after)
    if not is_paired:
        _warn_of_unpaired(name)
    # Where few samples have any damage, allow for one in which everyone loses a day's water.
    large = baseline.summary["restoration"]["services"]
    if _is_certain(baseline, variant, before, after):
        saved = Estimate(*[float(before.mean() - after.mean())] * 3)
    elif is_paired:
        saved = mean_change(before - after, large)
    else:
        saved = difference(mean_of_losses(before, large), mean_of_losses(after, large))
    return {**asdict(saved), **spread(before - after if is_paired else [np.nan])}


def _losses(results: Results) -> FloatArray:
    """Equally likely ones. Samples with weights are represented by their mean."""
    table = results.samples if results.restoration_samples is None else results.restoration_samples
    if table is None or "lost_service_days" not in table or "weight" in table:
        return np.array([results.summary["restoration"]["lost_service_days"]])
    return np.asarray(table["lost_service_days"], dtype=np.float64)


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


def _share_seed(baseline: Results, variant: Results) -> bool:
    return bool(baseline.study["simulation"]["seed"] == variant.study["simulation"]["seed"])


def _warn_of_unpaired(name: str) -> None:
    notes.warn(
        "what-if-unpaired",
        f"{name} has another seed or other samples than the baseline, so its interval is wider.",
    )
