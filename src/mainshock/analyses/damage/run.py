"""A study's damage: its part of the summary, and its tables."""

from typing import Any

from mainshock.analyses.damage.breakdowns import breakdowns, facility_table, heat_maps
from mainshock.analyses.shared.earthquakes import Event
from mainshock.core.estimates import spread
from mainshock.damage.expected import ExpectedDamage
from mainshock.damage.sampling import DamageSamples
from mainshock.damage.vulnerability import Vulnerability
from mainshock.results.model import Findings

_KINDS = ("repairs", "leaks", "breaks")


def summarise_damage(
    vulnerability: Vulnerability,
    expected: ExpectedDamage,
    events: list[Event],
    damage: DamageSamples,
    in_full: bool,
) -> Findings:
    pipes, ledger, totals = expected.pipes, expected.ledger, damage.totals
    by_cause = (ledger["repairs"] * ledger["weight"]).groupby(ledger["cause"], sort=False).sum()
    summary: dict[str, Any] = {
        **{f"expected_{kind}": float(pipes[f"expected_{kind}"].sum()) for kind in _KINDS},
        "by_cause": {str(cause).replace(" ", "_"): float(n) for cause, n in by_cause.items()},
        "sampled": {
            kind: {"mean": float(totals[kind].mean())} | spread(totals[kind]) for kind in _KINDS
        },
    }
    if damage.is_observed:
        summary["is_observed"] = True
    if not in_full:
        return Findings(summary, {"samples": totals})
    # Of the outcomes, the one most like the expected damage makes the fairest picture.
    shown = summary["shown_sample"] = int(
        (totals["repairs"] - summary["expected_repairs"]).abs().argmin()
    )
    tables = {"samples": totals, "pipes": damage[shown].add_prefix("sampled_")}
    if len(facilities := facility_table(vulnerability, events, damage)):
        summary["facilities"] = (
            facilities.groupby("kind")["failure_probability"]
            .sum()
            .rename(lambda kind: f"expected_{kind}s_failed")
            .to_dict()
        )
        tables["facilities"] = facilities
    tables |= heat_maps(vulnerability, expected, events)
    return Findings(summary, tables | breakdowns(expected, events))
