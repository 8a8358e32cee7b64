"""Running a study: reading its inputs, then each analysis on the same damage samples."""

from collections.abc import Collection
from typing import Any, Literal, get_args

from threadpoolctl import threadpool_limits

from mainshock.analyses.context import Run, read_inputs
from mainshock.analyses.criticality.run import summarise_criticality
from mainshock.analyses.damage.run import summarise_damage
from mainshock.analyses.hazus.comparison import compare_with_hazus
from mainshock.analyses.metrics.multi_attribute import assess_multi_attribute
from mainshock.analyses.metrics.run import assess_metrics
from mainshock.analyses.plan.run import assess_plan
from mainshock.analyses.reliability.run import assess_reliability
from mainshock.analyses.repair_order.run import order_repairs
from mainshock.analyses.restoration.empirical import recover, warn_if_more_are_cut_off
from mainshock.analyses.restoration.on_network import recover_on_network
from mainshock.analyses.service.run import assess_service
from mainshock.analyses.shared.damage import worst_day
from mainshock.analyses.shared.exposure import Exposure
from mainshock.analyses.shared.resources import damage_shares, power_steps
from mainshock.analyses.shared.sequence import in_order
from mainshock.analyses.shared.totals import arrivals_of_totals
from mainshock.analyses.survival.run import summarise_condition
from mainshock.analyses.what_ifs.run import compare_results
from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.reuse import reusing
from mainshock.damage.sampling import DamageSamples
from mainshock.damage.sequences import typical_sequence
from mainshock.execution.workers import Workers
from mainshock.hydraulics.simulation import open_simulation, require_model
from mainshock.network.hydraulic_model import UnsolvedModelError
from mainshock.network.model import require_nodes
from mainshock.resilience.flow import SpareHead, spare_head
from mainshock.restoration.zone_arrivals import expected_arrivals, sampled_arrivals
from mainshock.results.model import Findings, Results
from mainshock.study.loading import what_ifs
from mainshock.study.provenance import resolved_study
from mainshock.study.schema import AS_IS, Study

Analysis = Literal[
    "survival",
    "criticality",
    "damage",
    "reliability",
    "service",
    "metrics",
    "restoration",
    "repair_order",
    "what_ifs",
    "plan",
]
EVERY_ANALYSIS: tuple[Analysis, ...] = get_args(Analysis)
_OF_PIPES = ("survival", "criticality")
_NEED_NODES = ("reliability", "service", "metrics", "repair_order")


def run_study(study: Study, analyses: Collection[Analysis], workers: Workers) -> Results:
    run, said = _run(study, analyses, workers, in_full=True)
    return run.results(said, resolved_study(study))


def summarise_study(
    study: Study, analyses: Collection[Analysis], workers: Workers
) -> dict[str, Any]:
    """The summary alone, which is quicker."""
    run, said = _run(study, analyses, workers, in_full=False)
    return run.results(said, {}).summary


def _run(
    study: Study, analyses: Collection[Analysis], workers: Workers, in_full: bool
) -> tuple[Run, notes.Notes]:
    if list(analyses) == ["plan"] and study.plan is None:
        raise InputError(
            "The study has no budget.",
            'Add --set "plan.budgets=[1e6, 2e6]", or a [plan] section with budgets.',
        )
    if {*analyses} <= {*_OF_PIPES}:
        if study.network is None:
            raise InputError("The study names no network.", 'Add [network] with file = "town.inp".')
        study = study.model_copy(update={"earthquake": [], "aftershocks": None})
    if not study.earthquake and _needs_earthquake(study, analyses):
        raise InputError(
            "No earthquake is given.",
            "Add --shakemap FILE, --pgv CM_S, or --magnitude M with --epicenter X,Y; or put an "
            "[[earthquake]] in the study.",
        )
    variants = what_ifs(study) if "what_ifs" in analyses and study.earthquake else {}
    analyses = [*analyses, "restoration"] if variants else analyses
    with notes.gather() as said, reusing(), threadpool_limits(1):
        if study.sweep.vary and in_full:
            notes.warn("Only mainshock sweep varies the keys under [sweep]; this is a single run.")
        run = read_inputs(study, workers)
        if run.exposure is not None:
            _simulate(run, run.exposure, analyses, in_full)
        elif study.earthquake:
            _take_totals(run, analyses)
        elif list(analyses) == ["repair_order"] and run.network is not None:
            require_nodes(run.network)
            run.add("repair_order", order_repairs(run))
        elif {*analyses} - {*_OF_PIPES}:
            run.leave_out("No earthquake is given, so its damage and what follows are left out.")
        if in_full and study.hazus is not None and "restoration" in run.tables:
            run.add("hazus_comparison", compare_with_hazus(study, run.tables["restoration"]))
        _assess_pipes(run, analyses)
        if "plan" in analyses and study.plan is not None:
            run.add("plan", assess_plan(run, study.plan))
        if variants:
            _compare(run, variants, said)
    return run, said


def _compare(run: Run, variants: dict[str, Study], said: notes.Notes) -> None:
    found = {AS_IS: run.results(said, {"simulation": run.study.simulation.model_dump()})}
    for name, study in variants.items():
        try:
            own, own_said = _run(study, ["restoration"], run.workers, in_full=False)
        except InputError as error:
            raise error.within(f"In what_if.{name}") from None
        found[name] = own.results(own_said, {"simulation": study.simulation.model_dump()})
        for say, new, old in (
            (notes.assume, own_said.assumptions, said.assumptions),
            (notes.warn, own_said.warnings, said.warnings),
        ):
            for sentence in [each for each in new if each not in old]:
                say(f'In the what-if "{name}": {sentence}')
    run.add("what_ifs", compare_results(found))


def _assess_pipes(run: Run, analyses: Collection[Analysis]) -> None:
    """What needs no earthquake."""
    network, study, is_alone = run.network, run.study, len(analyses) == 1
    if network is None or "pipes" not in run.tables:
        return
    if study.condition is not None:
        run.workers.show("Fitting the break records", None)
    if "survival" in analyses and run.condition_and_records:
        run.add("condition", summarise_condition(*run.condition_and_records))
    elif "survival" in analyses and is_alone:
        raise InputError(
            "The study says nothing of the pipes' condition.",
            "Give a log of breaks with --set condition.breaks_file=FILE, or Weibull parameters "
            "with condition.weibull.",
        )
    if "criticality" in analyses:
        run.add("criticality", summarise_criticality(run.criticality))
        if is_alone and run.condition_and_records:
            run.add("condition", summarise_condition(*run.condition_and_records))
    if "metrics" in run.summary or (run.condition and {"metrics", *_OF_PIPES} & {*analyses}):
        failure = run.tables["pipes"].get("failure_probability")
        critical, weight = run.criticality.index.to_numpy(), study.metrics.robustness_weight
        run.add(
            "metrics", assess_multi_attribute(network, run.condition, failure, critical, weight)
        )


def _needs_earthquake(study: Study, analyses: Collection[Analysis]) -> bool:
    without = {*_OF_PIPES}
    if study.condition is not None:
        without |= {"metrics", "plan"}
    if study.repair_order.failure_probability is not None:
        without.add("repair_order")
    is_whole = "survival" in analyses and study.condition is not None
    return not (without.issuperset(analyses) or is_whole)


def _take_totals(run: Run, analyses: Collection[Analysis]) -> None:
    study = run.study
    if "restoration" not in analyses or study.restoration.method == "network":
        raise InputError(
            "The earthquake is given as totals of repairs, which don't say where the damage is.",
            "Give a network and its shaking, or run mainshock restore by the empirical method.",
        )
    earthquakes = in_order(study)
    run.summary["earthquakes"] = [
        {"title": e.name or f"{e.repairs:,g} repairs, {e.breaks:,g} of them breaks", "day": e.day}
        for e in earthquakes
    ]
    shares = damage_shares(study.restoration, run.resources)
    expected, sampled = arrivals_of_totals(study, earthquakes, shares)
    repairs, breaks = (
        sum(float(getattr(e, kind).sum()) for e in expected) for kind in ("repairs", "breaks")
    )
    run.summary["damage"] = {
        "expected_repairs": repairs,
        "expected_leaks": repairs - breaks,
        "expected_breaks": breaks,
    }
    run.add("restoration", recover(study, run.resources, expected, sampled))


def _simulate(run: Run, exposure: Exposure, analyses: Collection[Analysis], in_full: bool) -> None:
    study, workers, network = run.study, run.workers, exposure.network
    events, ledger = exposure.events, exposure.expected.ledger
    if list(analyses) == ["service"]:
        require_model(network)
    if not network.has_nodes and any(each in analyses for each in _NEED_NODES):
        if "restoration" not in analyses:
            require_nodes(network)
        run.say_no_graph()
        analyses = ["restoration"]
    workers.show("Sampling damage", None)
    damage = exposure.samples(study)
    run.add(
        "damage",
        summarise_damage(exposure.vulnerability, exposure.expected, events, damage, in_full),
    )
    day = 0.0
    if any(each in analyses for each in ("reliability", "service", "repair_order")):
        day = worst_day(ledger, events, study)
    worst = damage.until(day)
    if day:
        run.summary["damage"]["counted_to_day"] = day
    if "reliability" in analyses:
        run.add(
            "reliability",
            assess_reliability(
                network, worst, study.reliability, workers, in_full, study.simulation.interval_width
            ),
        )
    spare = _solve_hydraulics(run, analyses, worst, day)
    if "metrics" in analyses:
        failure = run.tables["pipes"]["failure_probability"]
        run.add("metrics", assess_metrics(network, failure, spare, study, workers))
    if "restoration" in analyses:
        workers.show("Following the repairs", None)
        run.add("restoration", _restore(run, exposure, damage))
    if "repair_order" in analyses:
        workers.show("Ordering the repairs", None)
        run.add("repair_order", order_repairs(run, worst, day))


def _restore(run: Run, exposure: Exposure, damage: DamageSamples) -> Findings:
    study, typical = (
        run.study,
        typical_sequence(exposure.expected.ledger, exposure.events),
    )
    expected = expected_arrivals(typical, exposure.expected.by_zone)
    sampled = None
    if study.restoration.uncertain or not damage.is_observed:
        sampled = sampled_arrivals(damage, exposure.network, exposure.zone_of_pipe, run.workers.map)
    found = recover(study, run.resources, expected, sampled)
    if study.restoration.method == "empirical":
        warn_if_more_are_cut_off(found.summary, run.summary.get("reliability"))
        return found
    power = power_steps(study, run.supplies, 0)
    return recover_on_network(run.planner, run.resources, damage, power, found, study, run.workers)


def _solve_hydraulics(
    run: Run, analyses: Collection[Analysis], damage: DamageSamples, day: float
) -> SpareHead | None:
    """Adds the service, and gives what the metrics need. Alone, the service can't be left out."""
    network, study = run.network, run.study
    if network is None or {"service", "metrics"}.isdisjoint(analyses):
        return None
    is_alone, left_out = (
        list(analyses) == ["service"],
        "Pressures and the flow-based metrics are left out",
    )
    if network.model is None:
        run.leave_out(f"{left_out}: the network isn't an EPANET model.")
        return None
    if study.hydraulics.samples == 0:
        if is_alone:
            raise InputError(
                "hydraulics.samples is 0, which turns the hydraulics off.", "Remove it."
            )
        run.leave_out(f"{left_out}: hydraulics.samples is 0.")
        return None
    try:
        with open_simulation(network, study.hydraulics.settings()) as simulation:
            if "service" in analyses:
                power = power_steps(study, run.supplies, day)
                run.add("service", assess_service(simulation, damage, power, study, run.workers))
            return spare_head(simulation) if "metrics" in analyses else None
    except UnsolvedModelError as error:
        if is_alone:
            raise
        run.summary.setdefault("left_out", []).append(f"{left_out}. {error.cause}")
        notes.warn(f"{left_out}. {error.cause} {error.fix}")
        return None
