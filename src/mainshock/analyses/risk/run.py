"""A study's annual risk: its summary and tables."""

from typing import Any, cast

import numpy as np

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings
from mainshock.analyses.recovery.basis import basis_of
from mainshock.analyses.recovery.community import fire_requests
from mainshock.analyses.recovery.prices import unit_values
from mainshock.analyses.risk import tables
from mainshock.analyses.risk.assumptions import note_risk
from mainshock.analyses.risk.losses import annual_losses
from mainshock.analyses.risk.outputs import RiskSummary
from mainshock.analyses.risk.sensitivity import sensitivity_table
from mainshock.analyses.risk.simulation import rated_context, simulate_risk
from mainshock.analyses.shared.catalogue import catalogue_of
from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.estimates import Estimate, finite_or_none
from mainshock.recovery.outcomes import LOSS
from mainshock.results.summary import interval

_RARE_YEARS = 1000


def has_rates(context: Context) -> None:
    needs.require(
        context.study.has_rates,
        "The study doesn't say how often earthquakes happen.",
        "Give each [[earthquake]] an annual_rate or return_period_years; or set "
        "risk.ruptures_file or risk.hazard_curve_file.",
    )
    if context.study.network is None:
        raise InputError(
            "The annual risk needs a network.", 'Add [network] with file = "town.inp".'
        )


def check_risk(context: Context) -> None:
    if context.study.has_rates and context.network is not None:
        catalogue_of(context.network, context.study)


def assess_risk(context: Context) -> Findings[RiskSummary]:
    fire_requests(context)  # a wrong name is refused before any work is done
    study = context.study
    if study.aftershocks is not None:
        notes.warn(
            "risk-without-aftershocks",
            "The sampled aftershocks follow only the scenario. The annual figures leave them out.",
        )
    is_alone = len(study.earthquake) == 1 and not (study.risk.has_file or study.aftershocks)
    with rated_context(context) as rated:
        findings = _findings(rated, is_alone)
    if "pipes" not in context.tables:  # with totals of repairs, nothing is reported pipe by pipe
        findings.tables.pop("pipes", None)
    return findings


def _findings(context: Context, is_the_scenario: bool) -> Findings[RiskSummary]:
    study, run = context.study, simulate_risk(context, is_the_scenario)
    outcomes, catalogue, damage = run.outcomes, run.pool.catalogue, run.survey.damage
    losses, rate = annual_losses(context, run), run.pool.annual_rate
    note_risk(context, run, losses)
    found = {"risk_goals": tables.goals_table(context, run)} if study.goal else {}
    chances: list[float] = [*found["risk_goals"]["miss_probability"]] if study.goal else []
    summary: dict[str, Any] = {
        "hazard": [*catalogue.forms],
        "earthquakes": len(catalogue.earthquakes),
        "annual_rate": float(catalogue.earthquakes["annual_rate"].sum()),
        "assumed_ground": [*catalogue.assumed_ground],
        "basis": basis_of(context),
        "samples": len(outcomes.figures),
        "pool": outcomes.pool,
        "unconverged": int(np.count_nonzero(outcomes.figures.get("unconverged", []))),
        "currency": study.economics.currency,
        **unit_values(context, outcomes),
        "cost_per_repair": study.economics.cost_per_repair,
        "annual_repairs": interval(Estimate(*[losses.repairs] * 3)),
        "annual_breaks": float(damage.breaks.sum()),
        "annual_repairs_by_cause": {c.replace(" ", "_"): n for c, n in damage.by_cause.items()},
        "annual_lost_service_days": interval(losses.service_days),
        "annual_lost_person_days": interval(losses.person_days),
        "annual_service_cost": interval(losses.service_cost),
        "annual_repair_cost": losses.repair_cost,
        "annual_loss": interval(losses.total),
        "rare_share": outcomes.selection.share_of_worst(outcomes.of(LOSS), 1 / _RARE_YEARS / rate),
        "years": study.risk.years,
        "miss_probability": {str(n): finite_or_none(p) for n, p in enumerate(chances, start=1)},
    }
    if context.in_full:
        found |= tables.by_earthquake(context, run) | tables.by_place(context, run)
        found["risk_curve"] = tables.loss_curve(context, run)
        found["risk_samples"] = tables.samples_table(context, run)
        found["pipes"] = tables.pipe_columns(context, run)
        if study.risk.sensitivity:
            found["risk_sensitivity"] = sensitivity_table(context, run, losses)
    return Findings(cast("RiskSummary", summary), found)
