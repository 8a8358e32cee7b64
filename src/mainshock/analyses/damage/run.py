"""A study's damage: its part of the summary, and its tables."""

from mainshock.analyses.context import Context, Findings
from mainshock.analyses.damage.breakdowns import breakdowns, facility_table, heat_maps
from mainshock.analyses.damage.outputs import DamageSummary
from mainshock.analyses.shared.condition import ageing_factors
from mainshock.damage.vulnerability import Vulnerability
from mainshock.results.summary import mean_and_spread


def assess_damage(context: Context) -> Findings[DamageSummary]:
    exposure, damage = context.exposure, context.damage
    assert exposure is not None
    pipes, ledger, totals = exposure.expected.pipes, exposure.expected.ledger, damage.totals
    by_cause = (ledger["repairs"] * ledger["weight"]).groupby(ledger["cause"], sort=False).sum()
    summary = DamageSummary(
        expected_repairs=float(pipes["expected_repairs"].sum()),
        expected_leaks=float(pipes["expected_leaks"].sum()),
        expected_breaks=float(pipes["expected_breaks"].sum()),
        by_cause={str(cause).replace(" ", "_"): float(n) for cause, n in by_cause.items()},
        sampled={kind: mean_and_spread(totals[kind]) for kind in ("repairs", "leaks", "breaks")},
    )
    if damage.is_observed:
        summary["is_observed"] = True
    if not context.in_full:
        return Findings(summary, {"samples": totals})
    # Of the outcomes, the one most like the expected damage makes the fairest picture.
    shown = int((totals["repairs"] - summary["expected_repairs"]).abs().argmin())
    summary["shown_sample"] = shown
    tables = {"samples": totals, "pipes": damage[shown].add_prefix("sampled_")}
    if len(facilities := facility_table(exposure.vulnerability, exposure.events, damage)):
        failing = facilities.groupby("kind")["failure_probability"].sum()
        summary["facilities"] = {f"expected_{kind}s_failed": n for kind, n in failing.items()}
        tables["facilities"] = facilities
    tables |= heat_maps(exposure.vulnerability, exposure.expected, exposure.events)
    return Findings(summary, tables | breakdowns(exposure.expected, exposure.events))


def take_totals(context: Context) -> Findings[DamageSummary]:
    expected, _ = context.total_arrivals
    repairs = sum(float(zone.repairs.sum()) for zone in expected)
    breaks = sum(float(zone.breaks.sum()) for zone in expected)
    return Findings(
        DamageSummary(
            expected_repairs=repairs, expected_leaks=repairs - breaks, expected_breaks=breaks
        )
    )


def check_damage(context: Context) -> None:
    """With an earthquake, reading the inputs has checked this."""
    if (network := context.network) is not None and context.exposure is None:
        Vulnerability(
            network, context.study.damage_settings(ageing_factors(network, context.study))
        )
