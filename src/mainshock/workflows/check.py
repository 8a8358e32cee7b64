"""Reading and validating every input of a study, without sampling."""

from mainshock.analyses.context import Run, read_inputs
from mainshock.analyses.plan.problem import plan_problem
from mainshock.analyses.shared.condition import ageing_factors
from mainshock.analyses.shared.repair_planner import check_repair_order
from mainshock.analyses.shared.routing import check_reliability
from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.reuse import reusing
from mainshock.damage.vulnerability import Vulnerability
from mainshock.execution.workers import Workers
from mainshock.hydraulics.simulation import open_simulation
from mainshock.network.hydraulic_model import UnsolvedModelError
from mainshock.reliability.graph import pipes_only, supply_graph
from mainshock.resilience.flow import spare_head
from mainshock.restoration.segments import read_valves
from mainshock.results.model import Results
from mainshock.study.loading import what_ifs
from mainshock.study.provenance import resolved_study
from mainshock.study.schema import Study


def check_study(study: Study, workers: Workers) -> Results:
    with notes.gather() as said, reusing():
        run = _check(study, workers)
        for name, variant in what_ifs(study).items():
            try:
                with notes.gather():
                    _check(variant, workers)
            except InputError as error:
                raise error.within(f"In what_if.{name}") from None
    return run.results(said, resolved_study(study))


def _check(study: Study, workers: Workers) -> Run:
    run = read_inputs(study, workers)
    if (network := run.network) is not None:
        _ = run.condition, run.criticality
        if run.exposure is None:
            Vulnerability(network, study.damage_settings(ageing_factors(network, study)))
        if study.plan is not None:
            plan_problem(run, study.plan)
        if network.has_nodes:
            supply_graph(
                network, pipes_only(network), check_reliability(network, study.reliability)
            )
            check_repair_order(network, study.repair_order)
            if study.restoration.valves_file is not None:
                read_valves(study.restoration.valves_file, network)
        else:
            run.say_no_graph()
        if network.model is not None and study.hydraulics.samples != 0:
            try:
                with open_simulation(network, study.hydraulics.settings()) as simulation:
                    spare_head(simulation)
            except UnsolvedModelError as error:
                notes.warn(f"{error.cause} {error.fix}")
    if study.earthquake or (network is not None and not study.restoration.zones):
        _ = run.resources
    return run
