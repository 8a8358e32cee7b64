"""How the annual loss moves with the assumptions that matter most. Each case is simulated."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mainshock.analyses.context import Context, open_context
from mainshock.analyses.recovery.basis import basis_of, network_model
from mainshock.analyses.risk import cases
from mainshock.analyses.risk.losses import AnnualLosses, annual_losses
from mainshock.analyses.risk.simulation import RiskRun, pool_size, risk_pool, simulate
from mainshock.core import notes
from mainshock.core.estimates import Estimate
from mainshock.core.wording import figure
from mainshock.recovery.outcomes import LOSS
from mainshock.recovery.samples import SampledRecovery
from mainshock.recovery.settings import EMPIRICAL
from mainshock.risk.annual import paired_ratio, ratio_of, subsample, times
from mainshock.risk.pool import RiskPool
from mainshock.risk.survey import survey
from mainshock.study.sections.economics import FEMA_PER_PERSON_DAY

# Each case gets this share of the work that the study's own run took, and of its pool.
_SHARE, _LEAST_S, _FEWEST_PAIRS = 0.2, 3.0, 16


class _Row(NamedTuple):
    case: cases.Case
    repairs: float
    service_days: float
    service_cost: Estimate
    """With the error of the comparison alone."""
    repair_price: float = 1.0
    """As a multiple of the study's."""


class _Comparison:
    def __init__(self, context: Context, run: RiskRun, usual: AnnualLosses) -> None:
        self._context, self._run, self._spent_s = context, run, 0.0
        self._is_empirical = basis_of(context) == EMPIRICAL
        self._usual = usual
        if self._is_empirical and run.outcomes.service.size:  # the scenario's own samples
            self._run = simulate(context, run.pool)
        if not self._is_empirical:
            work = run.outcomes.figures[["repairs", "states"]].to_numpy(float).T
            self._spent_s = network_model(context).effort.seconds(*work)
        self._run_s = max(_SHARE * self._spent_s, _LEAST_S)

    def _scaled(self, case: cases.Case, repairs: float, ratio: Estimate) -> _Row:
        days, cost = self._usual.service_days.value, self._usual.service_cost.value
        return _Row(case, repairs, ratio.value * days, times(ratio, cost))

    def afresh(self, case: cases.Case, context: Context, pool: RiskPool) -> _Row:
        """For a change in the damage so large that other outcomes matter."""
        losses = annual_losses(
            context, simulate(context, pool, self._run.outcomes.rule, self._run_s)
        )
        if not self._usual.service_days.value:
            return _Row(case, losses.repairs, losses.service_days.value, losses.service_cost)
        ratio = ratio_of(losses.service_days, self._usual.service_days)
        return self._scaled(case, losses.repairs, ratio)

    def paired(self, case: cases.Case, context: Context, pool: RiskPool) -> _Row:
        """On the study's own outcomes, so that a small change isn't lost in the sampling error."""
        usual, repairs = self._run.outcomes, self._usual.repairs
        before, selection = usual.of(LOSS), usual.selection
        if not before.any():
            return self.afresh(case, context, pool)
        if self._is_empirical:
            run = simulate(context, pool)
            outcomes, repairs = run.outcomes, float(run.survey.damage.repairs.sum())
        else:
            if pool is not self._run.pool:
                repairs = float(survey(pool, lambda _: None).damage.repairs.sum())
            # Those that are picked take about twice as long as the rest.
            pairs = len(before) * self._run_s / (2 * self._spent_s or 1)
            pairs = len(before) if self._spent_s <= self._run_s else max(pairs, _FEWEST_PAIRS)
            rows, selection = subsample(selection, before, round(pairs))
            recovery = SampledRecovery(network_model(context), pool, context.workers.map)
            before, outcomes = before[rows], recovery.on(selection, usual.rule)
        return self._scaled(
            case, repairs, paired_ratio(selection.weight, before, outcomes.of(LOSS))
        )

    def rows(self) -> Iterator[_Row]:
        context, pool = self._context, self._run.pool
        size = math.ceil(pool_size(context) * (1 if self._is_empirical else _SHARE))
        smaller = risk_pool(context, pool.catalogue, size)
        for case, catalogue in cases.of_ground(context, self._run):
            yield self.afresh(case, context, risk_pool(context, catalogue, size))
        for case, draw in cases.of_materials(context):
            yield self.paired(case, context, replace(pool, draw=draw))
        for case, study in cases.of_crews(context):
            with open_context(study, context.workers) as other:
                row = self.paired(case, other, pool)
            yield row
        for case, pgv_m_s in cases.of_power(pool):
            yield self.afresh(case, context, replace(smaller, power_from_pgv_m_s=pgv_m_s))
        for case, draw in cases.of_the_tail(context):
            yield self.afresh(case, context, replace(smaller, draw=draw))
        yield from self._of_prices()

    def _of_prices(self) -> Iterator[_Row]:
        context, (repairs, _, days, cost, person_days) = self._context, self._usual
        economics = context.study.economics
        per_service = context.study.restoration.cost_per_service_day
        if economics.currency != "USD" or economics.cost_per_person_day is not None:
            keys = f"restoration.cost_per_service_day = {per_service / 2:.12g}"
            if economics.person_day_price is not None:
                keys = f"economics.cost_per_person_day = {economics.person_day_price / 2:.12g}"
            case, other = cases.of_service_value("Half the value", keys), cost.value / 2
        elif economics.person_day_price is None:
            other = person_days.value * FEMA_PER_PERSON_DAY
            text = f"FEMA's ${figure(FEMA_PER_PERSON_DAY, 3)} a person-day"
            case = cases.of_service_value(text, 'economics.service_value = "fema-2023"')
        else:
            other, text = days.value * per_service, f"${figure(per_service, 3)} a service-day"
            case = cases.of_service_value(text, 'economics.service_value = "porter-2016"')
        yield _Row(case, repairs, days.value, Estimate(*[other] * 3))
        dearer = cases.of_repair_cost(2 * economics.cost_per_repair)
        yield _Row(dearer, repairs, days.value, Estimate(*[cost.value] * 3), 2)


def sensitivity_table(context: Context, run: RiskRun, usual: AnnualLosses) -> pd.DataFrame:
    """With the assumption that moves the loss most first."""
    price = context.study.economics.cost_per_repair
    with notes.gather():  # they would be about the cases, and not about the study
        rows = [*_Comparison(context, run, usual).rows()]

    def figures(row: _Row) -> dict[str, Any]:
        repair_cost = row.repairs * price * row.repair_price
        loss = times(row.service_cost, 1, plus=repair_cost)
        ratio = times(loss, 1 / usual.total.value) if usual.total.value else Estimate(*[np.nan] * 3)
        return row.case._asdict() | {
            "annual_repairs": row.repairs,
            "annual_lost_service_days": row.service_days,
            "annual_loss": loss.value,
            "ratio": ratio.value,
            "ratio_low": ratio.low,
            "ratio_high": ratio.high,
        }

    table = pd.DataFrame(map(figures, rows))
    swing = (
        np.abs(np.log(table["ratio"].clip(1e-6, 1e6))).groupby(table["assumption"]).transform("max")
    )
    return table.iloc[np.argsort(-swing, kind="stable")].set_index("assumption")
