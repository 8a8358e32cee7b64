"""Setting the recovery of what-ifs beside that of a baseline (Porter 2016, eq. 39)."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings
from mainshock.analyses.what_ifs.caveats import caveats, without_absent_facilities
from mainshock.analyses.what_ifs.outputs import WhatIfSummary
from mainshock.analyses.what_ifs.savings import saved_in_recovery, saved_in_restoration
from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.wording import some
from mainshock.results.model import Results
from mainshock.study.loading import what_ifs
from mainshock.study.schema import AS_IS

_NO_CHANGE = "It changes nothing in any simulated recovery."


def has_what_ifs(context: Context) -> None:
    needs.require(context.study.what_if, "The study has no what-ifs.", "Add a [what_if.NAME].")


def assess_what_ifs(context: Context) -> Findings[dict[str, WhatIfSummary]]:
    assert context.run_variant is not None
    variants, remarks = {AS_IS: context.results()}, {}
    for name, given in what_ifs(context.study).items():
        try:
            study, absent = without_absent_facilities(context, given)
            variants[name] = context.run_variant(study, ["recovery"], variants[AS_IS])
        except InputError as error:
            raise error.within(f"In what_if.{name}") from None
        new = [each for each in variants[name].notes if each not in context.gathered]
        notes.repeat(each.within(f'In the what-if "{name}"') for each in new)
        remarks[name] = " ".join(caveats(context, study, context.study.what_if[name], absent))
    findings = compare_results(variants)
    for name, remark in remarks.items():
        saved = findings.summary[name]["mean_service_days_saved"]
        if remark := remark or ("" if any(saved.values()) else _NO_CHANGE):
            findings.summary[name]["caveat"] = remark
            notes.warn("what-if-caveat", f'In the what-if "{name}": {remark}')
    return findings


def compare_results(variants: Mapping[str, Results]) -> Findings[dict[str, WhatIfSummary]]:
    """The first is the baseline."""
    for name, results in variants.items():
        if "restoration" not in results.summary:
            raise InputError(
                f"The results {name} have no restoration.", "Give those of assess or restore."
            )
    (first, baseline), *_ = variants.items()
    by_recovery = _have_recoveries(variants)
    section, key = ("recovery", "basis") if by_recovery else ("restoration", "method")
    mean_saved = saved_in_recovery if by_recovery else saved_in_restoration
    usual, summary = baseline.summary["restoration"], dict[str, Any]()
    price = baseline.summary[section]["cost_per_service_day"]
    for name, results in variants.items():
        changed = results.summary["restoration"]
        if (how := results.summary[section][key]) != (usually := baseline.summary[section][key]):
            notes.warn(
                "what-if-other-method",
                f"{name} uses the {how} {key}, and {first} the {usually} one.",
            )
        saved = usual["lost_service_days"] - changed["lost_service_days"]
        mean = mean_saved(baseline, results, name)
        summary[name] = {
            "expected_repairs": results.summary["damage"]["expected_repairs"],
            **{key: changed[key] for key in ("lost_service_days", "days_to_full_service")},
            "service_days_saved": saved,
            "money_saved": saved * price,
            "mean_service_days_saved": mean,
            "mean_money_saved": {
                key: None if each is None else each * price for key, each in mean.items()
            },
            **(_of_recovery(results.summary["recovery"]) if by_recovery else {}),
        }
    tables = {"what_ifs": _table(summary), "what_if_curves": _curves(variants, "restoration")}
    if by_recovery:
        tables["what_if_recovery"] = _curves(variants, "recovery")
    if baseline.goals is not None:
        tables["what_if_goals"] = _goals(baseline.goals, variants)
    return Findings(summary, tables)


def _goals(usual: pd.DataFrame, variants: Mapping[str, Results]) -> pd.DataFrame:
    """Of each variant, the goals that the baseline has too."""
    chances = usual.drop_duplicates("goal").set_index("goal")["met_probability"]
    columns = ["goal", "of", "share", "days", "met_probability"]
    columns += ["days_to_meet_p50", "days_to_meet_p90"]
    table = pd.concat(
        results.goals.reset_index()[columns].assign(what_if=name).drop_duplicates("goal")
        for name, results in variants.items()
        if results.goals is not None
    ).set_index("what_if")
    table = table[table["goal"].isin(chances.index)]
    change = table["met_probability"].to_numpy() - chances[table["goal"]].to_numpy()
    return table.assign(met_probability_change=change.round(12))


def _have_recoveries(variants: Mapping[str, Results]) -> bool:
    lacking = [name for name, results in variants.items() if results.recovery_samples is None]
    if lacking:
        notes.warn(
            "compared-without-recovery",
            f"The results {some(lacking)} have no recovery simulation, so the savings are by the "
            "restoration alone. Run that study again for savings by the recovery.",
        )
    return not lacking


def _of_recovery(recovery: dict[str, Any]) -> dict[str, float | None]:
    return {
        "mean_lost_service_days": recovery["lost_service_days"]["mean"],
        "median_peak_loss": recovery["peak_loss"]["p50"],
        "median_days_to_full_service": recovery["days_to_full_service"]["p50"],
    }


def _table(summary: dict[str, Any]) -> pd.DataFrame:
    rows = {
        name: {key: value for key, value in figures.items() if not isinstance(value, dict)}
        | {
            f"{key}_{end}".removesuffix("_value"): figures[key][end]
            for key in ("mean_service_days_saved", "mean_money_saved")
            for end in figures[key]
        }
        for name, figures in summary.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").astype(float).rename_axis("what_if")


def _curves(variants: Mapping[str, Results], table: str) -> pd.DataFrame:
    return pd.concat(
        curve[["service"]].reset_index().set_axis(pd.Index([name] * len(curve), name="what_if"))
        for name, results in variants.items()
        if (curve := results.tables.get(table)) is not None
    )
