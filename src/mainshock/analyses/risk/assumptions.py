"""What a study's annual risk assumes, and what it warns of."""

from mainshock.analyses.context import Context
from mainshock.analyses.recovery import assumptions
from mainshock.analyses.recovery.basis import basis_of
from mainshock.analyses.recovery.run import samples_table
from mainshock.analyses.recovery.simulation import samples_asked
from mainshock.analyses.risk.losses import AnnualLosses
from mainshock.analyses.risk.simulation import RiskRun
from mainshock.core import notes
from mainshock.core.notes import Note
from mainshock.core.units import CM
from mainshock.core.wording import count, percent
from mainshock.damage.expected import FAULT_OFFSET
from mainshock.hazard.events import NO_LIQUEFACTION
from mainshock.recovery.outcomes import LOSS
from mainshock.recovery.samples import is_precise
from mainshock.risk.catalogue import EARTHQUAKES
from mainshock.study.schema import Study
from mainshock.study.sections.economics import EconomicsSection
from mainshock.study.sections.restoration import RestorationSection

# Of these, every rupture has its own, and the layer is the user's whole model.
_USUAL_IN_RUPTURES = ("unusual-rupture-length", "no-surface-rupture")
_WEAK_CM_S, _MUCH = 5, 0.25


def note_risk(context: Context, run: RiskRun, losses: AnnualLosses) -> None:
    study, basis, catalogue = context.study, basis_of(context), run.pool.catalogue
    if catalogue.assumed_ground == (NO_LIQUEFACTION,):
        section = "risk" if study.risk.has_file else "earthquake"
        notes.warn(
            "liquefaction-assumed",
            "The ground is assumed not to liquefy. Where it does, the repairs can be ten times "
            f'as many. Give {section}.susceptibility: a map, a class, or "none".',
        )
    _note_ruptures(run, context.gathered)
    _warn_of_weak_shaking(run)
    _note_method(study, run)
    _note_prices(study)
    assumptions.note_facilities(context, basis)
    samples = samples_table(run.outcomes, context.resources.services)
    with notes.gather() as gathered:
        assumptions.note_simulation(context, basis, run.outcomes, samples)
    notes.repeat(
        each.within("Over all the earthquakes") if each.code in assumptions.OF_SAMPLES else each
        for each in gathered
    )
    if losses.service_days.value and not is_precise(losses.total, 0):
        is_chosen = samples_asked(study) or len(samples) == study.simulation.samples
        doubt = assumptions.doubt_about(losses.total)
        (notes.assume if is_chosen else notes.warn)(
            "risk-imprecise",
            f"After {count(len(samples), 'sample')}, the annual loss {doubt}. For a narrower "
            "interval, raise recovery.samples.",
        )


def _note_ruptures(run: RiskRun, gathered: list[Note]) -> None:
    """Each kind of warning once, with the rupture that it matters most for."""
    alternatives, repairs = run.pool.catalogue.alternatives, run.survey.damage.by_alternative
    by_code: dict[str, list[tuple[str, Note]]] = {}
    for number in (-repairs).argsort(kind="stable").tolist():
        warned = {each.code: each for each in run.survey.notes[number] if each.is_warning}
        for code, note in warned.items():
            by_code.setdefault(code, []).append((alternatives[number].name, note))
    for code, ((name, note), *rest) in by_code.items():
        if note in gathered and not rest:  # it is the scenario
            continue
        place = f"For {name}{f' and {len(rest):,} more' if rest else ''}"
        sentence = note.within(place).sentence.replace("(earthquake.fault)", "in the layer")
        if code in _USUAL_IN_RUPTURES:
            notes.assume(code, sentence.partition(" If it does")[0])
        else:
            notes.warn(code, sentence)
    if run.survey.damage.by_cause.get(FAULT_OFFSET) and EARTHQUAKES not in run.pool.catalogue.forms:
        notes.assume(
            "risk-fault-crossings",
            "Where a rupture reaches the surface under the pipes, they meet the average offset for "
            "its magnitude (Wells and Coppersmith 1994), with no afterslip.",
        )


def _warn_of_weak_shaking(run: RiskRun) -> None:
    lost = run.by_alternative(run.outcomes.of(LOSS))
    is_weak = [each.pgv_m_s < _WEAK_CM_S * CM for each in run.pool.catalogue.alternatives]
    if lost[is_weak].sum() > _MUCH * lost.sum():
        notes.warn(
            "risk-from-weak-shaking",
            f"Earthquakes with a median PGV under {_WEAK_CM_S} cm/s give "
            f"{percent(lost[is_weak].sum() / lost.sum())} of the lost service. The repair rates "
            "have no threshold, but real pipes seldom break in shaking so weak. To see the loss "
            "without them, leave them out of the hazard.",
        )


def _note_method(study: Study, run: RiskRun) -> None:
    outcomes = run.outcomes
    chosen = f", chosen by strata from {outcomes.pool:,}" if run.scores is not None else ""
    notes.assume(
        "risk-method",
        f"The annual figures are means of {count(len(outcomes.figures), 'simulated outcome')}"
        f"{chosen}. Earthquakes come at random in time, and each finds the network repaired. Their "
        "aftershocks are not counted. The intervals are the error from sampling alone.",
    )
    if len(run.pool.power.seconds) and run.pool.power_from_pgv_m_s:
        notes.assume(
            "risk-power-outages",
            "The pumps lose power only in earthquakes whose median PGV is "
            f"{study.risk.power_outage_from_pgv_cm_s:g} cm/s or more, which is Mainshock's "
            "assumption (risk.power_outage_from_pgv_cm_s).",
        )


def _note_prices(study: Study) -> None:
    economics, per_service = study.economics, study.restoration.cost_per_service_day
    currency, per_person = economics.currency, economics.person_day_price
    lost = f"{per_service:,g} {currency} a service-day (restoration.cost_per_service_day)"
    is_usual = per_service == RestorationSection().cost_per_service_day
    if per_person is not None:
        lost = f"{per_person:,g} {currency} a person-day (economics.cost_per_person_day)"
        is_usual = economics.cost_per_person_day is None
    has_usual_repair = economics.cost_per_repair == EconomicsSection().cost_per_repair
    notes.assume(
        "risk-prices",
        f"The annual loss counts lost service at {lost}, and each repair of a pipe at "
        f"{economics.cost_per_repair:,.0f} {currency} (economics.cost_per_repair)"
        f"{', which is only an assumption' if has_usual_repair else ''}. Fire, and the repair of "
        "tanks, pumps and plants, are not counted.",
    )
    if currency != "USD" and (is_usual or has_usual_repair):
        usual = ["lost service"] * is_usual + ["a repair"] * has_usual_repair
        notes.warn(
            "prices-in-dollars",
            f"The default value of {' and of '.join(usual)} is in US dollars, but is shown as "
            f"{currency}. Give your own (restoration.cost_per_service_day, "
            "economics.cost_per_repair).",
        )
