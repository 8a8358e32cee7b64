"""A study's restoration, by the method that it chooses."""

from typing import cast

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings
from mainshock.analyses.recovery.prices import priced_by_the_service
from mainshock.analyses.restoration.empirical import recover
from mainshock.analyses.restoration.on_network import recover_on_network
from mainshock.analyses.restoration.outputs import RestorationSummary
from mainshock.recovery.segments import read_valves


def assess_restoration(context: Context) -> Findings[RestorationSummary]:
    context.workers.show("Following the repairs", None)
    findings = recover(priced_by_the_service(context), context.resources, *context.arrivals)
    if context.study.restoration.method == "network":
        findings = recover_on_network(context, findings)
    return cast("Findings[RestorationSummary]", findings)


def check_restoration(context: Context) -> None:
    study, network = context.study, context.network
    if network is not None and network.has_nodes and study.restoration.valves_file is not None:
        read_valves(study.restoration.valves_file, network)
    if study.has_earthquake:
        needs.earthquake(context)
    if study.has_earthquake or (network is not None and not study.restoration.zones):
        _ = context.resources
