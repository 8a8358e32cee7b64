"""How the annual loss moves with the assumptions that matter most. Each case is simulated."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mainshock.analyses.context import Context, open_context
from mainshock.analyses.recovery.basis import basis_of, network_model
from mainshock.analyses.recovery.community import people_of
from mainshock.analyses.recovery.prices import service_costs
from mainshock.analyses.risk import cases
from mainshock.analyses.risk.losses import annual_days, annual_losses
from mainshock.analyses.risk.simulation import RiskRun, pool_size, risk_pool, simulate
from mainshock.core import notes
from mainshock.core.estimates import Estimate
from mainshock.core.wording import figure
from mainshock.recovery.samples import SampledRecovery
from mainshock.recovery.settings import EMPIRICAL
from mainshock.risk.annual import paired_ratio, ratio_of, subsample, times
from mainshock.risk.pool import RiskPool
from mainshock.risk.survey import survey
from mainshock.study.sections.economics import FEMA_PER_PERSON_DAY
from mainshock.study.sections.restoration import RestorationSection

# Each case gets this share of the work that the study's own run took, and of its pool.
_SHARE, _LEAST_S, _FEWEST_PAIRS = 0.2, 3.0, 16
_EXACT = Estimate(1.0, 1.0, 1.0)


class _Row(NamedTuple):
    case: cases.Case
    repairs: float
    service: Estimate
    """Its lost service, as a multiple of the study's."""
    price: float = 1.0
    repair_price: float = 1.0
    """As multiples too."""


class _Comparison:
    def __init__(self, context: Context, run: RiskRun) -> None:
        self._context, self._run, self._spent_s = context, run, 0.0
        self._is_empirical = basis_of(context) == EMPIRICAL
        if self._is_empirical and run.outcomes.service.size:  # the scenario's own samples
            self._run = simulate(context, run.pool)
        if not self._is_empirical:
            work = run.outcomes.figures[["repairs", "states"]].to_numpy(float).T
            self._spent_s = network_model(context).effort.seconds(*work)
        self._run_s = max(_SHARE * self._spent_s, _LEAST_S)
        self.losses = annual_losses(context, self._run)

    def afresh(self, case: cases.Case, pool: RiskPool) -> _Row:
        """For a change in the damage so large that other outcomes matter."""
        run = simulate(self._context, pool, self._run.outcomes.rule, self._run_s)
        losses = annual_losses(self._context, run)
        return _Row(case, losses.repairs, ratio_of(losses.service_cost, self.losses.service_cost))

    def paired(self, case: cases.Case, context: Context, pool: RiskPool) -> _Row:
        """On the study's own outcomes, so that a small change isn't lost in the sampling error."""
        usual, repairs = self._run.outcomes, self.losses.repairs
        before, selection = service_costs(self._context, usual)[0], usual.selection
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
        after = service_costs(self._context, outcomes)[0]
        return _Row(case, repairs, paired_ratio(selection.weight, before, after))

    def rows(self) -> Iterator[_Row]:
        context, pool = self._context, self._run.pool
        size = math.ceil(pool_size(context) * (1 if self._is_empirical else _SHARE))
        for case, catalogue in cases.of_ground(context, self._run):
            yield self.afresh(case, risk_pool(context, catalogue, size))
        for case, draw in cases.of_materials(context):
            yield self.paired(case, context, pool.drawn_by(draw))
        for case, study in cases.of_crews(context):
            with open_context(study, context.workers) as other:
                row = self.paired(case, other, pool)
            yield row
        for case, draw in cases.of_the_tail(context):
            yield self.afresh(case, risk_pool(context, pool.catalogue, size).drawn_by(draw))
        yield from self._of_prices()

    def _of_prices(self) -> Iterator[_Row]:
        context, outcomes, repairs = self._context, self._run.outcomes, self.losses.repairs
        economics, usual = context.study.economics, self.losses.service_cost.value
        if economics.currency != "USD" or not usual:
            case, ratio = cases.of_service_value("Lost service costs half as much", ""), 0.5
        elif economics.person_day_price is None:
            days = annual_days(self._run, outcomes.details["days_for_each_person"]).value
            ratio = days * people_of(context) * FEMA_PER_PERSON_DAY / usual
            text = f"FEMA's ${figure(FEMA_PER_PERSON_DAY, 3)} a person-day"
            case = cases.of_service_value(text, 'economics.service_value = "fema-2023"')
        else:
            price = RestorationSection().cost_per_service_day
            ratio = self.losses.service_days.value * price / usual
            text = f"Porter's ${figure(price, 3)} a service-day"
            case = cases.of_service_value(text, 'economics.service_value = "porter-2016"')
        yield _Row(case, repairs, _EXACT, price=ratio)
        yield _Row(cases.DEARER_REPAIRS, repairs, _EXACT, repair_price=2)


def sensitivity_table(context: Context, run: RiskRun) -> pd.DataFrame:
    """With the assumption that moves the loss most first."""
    usual, price = annual_losses(context, run), context.study.economics.cost_per_repair
    with notes.gather():  # they would be about the cases, and not about the study
        rows = [*_Comparison(context, run).rows()]

    def figures(row: _Row) -> dict[str, Any]:
        repair_cost = row.repairs * price * row.repair_price
        loss = times(row.service, usual.service_cost.value * row.price, plus=repair_cost)
        ratio = times(loss, 1 / usual.total.value) if usual.total.value else Estimate(*[np.nan] * 3)
        return row.case._asdict() | {
            "annual_repairs": row.repairs,
            "annual_lost_service_days": usual.service_days.value * row.service.value,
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
