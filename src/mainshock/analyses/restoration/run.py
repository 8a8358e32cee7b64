"""A study's restoration, by the method that it chooses."""

from typing import cast

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings
from mainshock.analyses.restoration.empirical import recover, warn_if_more_are_cut_off
from mainshock.analyses.restoration.on_network import recover_on_network
from mainshock.analyses.restoration.outputs import RestorationSummary
from mainshock.damage.sequences import typical_sequence
from mainshock.restoration.arrivals import Arrivals
from mainshock.restoration.segments import read_valves
from mainshock.restoration.zone_arrivals import expected_arrivals, sampled_arrivals


def suits_the_method(context: Context) -> None:
    """Totals allow no other analysis, so without this one the run would have no answer."""
    if context.study.restoration.method == "network":
        needs.located_damage(context, stops_run=True)


def assess_restoration(context: Context) -> Findings[RestorationSummary]:
    context.workers.show("Following the repairs", None)
    expected, sampled = _arrivals(context)
    findings = recover(context.study, context.resources, expected, sampled)
    if context.study.restoration.method == "empirical":
        warn_if_more_are_cut_off(findings.summary, context.summary.get("reliability"))
    else:
        findings = recover_on_network(context, findings)
    return cast("Findings[RestorationSummary]", findings)


def _arrivals(context: Context) -> tuple[list[Arrivals], list[Arrivals] | None]:
    """As expected, and as sampled if anything varies."""
    if (exposure := context.exposure) is None:
        return context.total_arrivals
    typical, damage = typical_sequence(exposure.expected.ledger, exposure.events), context.damage
    expected = expected_arrivals(typical, exposure.expected.by_zone)
    if damage.is_observed and not context.study.restoration.uncertain:
        return expected, None
    zones, run_batches = exposure.zone_of_pipe, context.workers.map
    return expected, sampled_arrivals(damage, exposure.network, zones, run_batches)


def check_restoration(context: Context) -> None:
    study, network = context.study, context.network
    if network is not None and network.has_nodes and study.restoration.valves_file is not None:
        read_valves(study.restoration.valves_file, network)
    if study.earthquake:
        needs.earthquake(context)
    if study.earthquake or (network is not None and not study.restoration.zones):
        _ = context.resources
