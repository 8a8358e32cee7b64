"""A study's order of repairs: from known or sampled damage, or from probabilities of failure."""

import copy
from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from mainshock.analyses import needs
from mainshock.analyses.context import Context, Findings
from mainshock.analyses.recovery.assumptions import note_field_work
from mainshock.analyses.recovery.basis import network_model, wanted_basis
from mainshock.analyses.recovery.reported import crew_names, tickets_of
from mainshock.analyses.recovery.simulation import observed_comparison, pool_of
from mainshock.analyses.repair_order.crew_sheets import CREW_SHEETS, crew_sheets
from mainshock.analyses.repair_order.field_list import tasks_for_field, work_list_for_field
from mainshock.analyses.repair_order.outputs import RepairOrderSummary
from mainshock.analyses.shared.crew_notes import note_crews_and_lifelines, note_jobs
from mainshock.analyses.shared.repair_planner import check_repair_order, given_probabilities
from mainshock.condition.renewal import NEW_RELIABILITY
from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.errors import InputError
from mainshock.core.estimates import finite_or_none
from mainshock.core.wording import count, figure, some
from mainshock.damage.sampling import DamageSamples
from mainshock.damage.ticket_words import IN_PROGRESS, SHUT_OFF
from mainshock.hazard.earthquake import ObservedDamage
from mainshock.hydraulics.simulation import NOTHING
from mainshock.recovery.comparison import compare_rules
from mainshock.recovery.effort import Effort
from mainshock.recovery.issued_list import IssuedList
from mainshock.restoration.priorities import (
    BEST,
    CONNECTED,
    EXACT,
    INDEX,
    LOST_SERVICE,
    MCS_TRM,
    MULTI_ATTRIBUTE,
    named_pipes,
)
from mainshock.restoration.work_list import (
    RepairOrder,
    RepairPlanner,
    implied_repairs,
    warn_if_unfinished,
)
from mainshock.study.schema import Study
from mainshock.study.sections.repair_order import PROBABILITIES


def order_repairs(context: Context) -> Findings[RepairOrderSummary]:
    """The study's own probabilities need no earthquake."""
    context = _within_effort(context)
    study, keys = context.study, context.study.repair_order
    damage, day = (context.worst_damage, context.worst_day) if context.exposure else (None, 0)
    context.workers.show("Ordering the repairs", None)
    is_listed = damage is not None and damage.is_observed and keys.pipes is None
    has_no_counts = keys.start_from == PROBABILITIES and (
        keys.failure_probability is None or not is_listed
    )
    context = _with_one_crew(context) if has_no_counts else context
    planner = context.planner.from_day(day) if day else context.planner
    failure, sample, tables = given_probabilities(planner.network, keys), None, {}
    if has_no_counts:
        order = _from_probabilities(context, planner, damage, failure)
    else:
        assert damage is not None
        number = _chosen_sample(context, damage, day)
        if keys.measure == LOST_SERVICE:
            order, tables["crew_tasks"] = _by_lost_service(context, damage, number)
        else:
            order = _from_damage(context, planner, damage, number, failure)
        if not damage.is_observed:
            sample = number
            notes.assume(
                "work-list-sample",
                f"The work list is for sample {number:,} (repair_order.sample). A real "
                "earthquake's damage will lie elsewhere: give it as earthquake.damage_file.",
            )
    note_crews_and_lifelines(study)
    _note_hours(study, planner, order)
    if keys.measure == MULTI_ATTRIBUTE:
        _note_reliabilities(study, order)
    tables |= {"work_list": order.work_list, "repair_curves": order.curves}
    tables["repair_steps"] = order.steps
    if order.sequences is not None:
        tables["repair_sequences"] = order.sequences
    files = {}
    if damage is not None and damage.is_observed and not has_no_counts:
        tables["work_list"] = work_list_for_field(context, order.work_list)
        _warn_of_unused_statuses(context)
        if len(tables.get("crew_tasks", ())) and context.in_full:
            files[CREW_SHEETS] = crew_sheets(context, tables["crew_tasks"])
    return Findings(_summary(study, planner, order, sample), tables, files)


def _within_effort(context: Context) -> Context:
    """An example outcome isn't worth a simulation that the recovery itself can't afford."""
    study, keys = context.study, context.study.repair_order
    is_default = (keys.measure, keys.rule, wanted_basis(study)) == (LOST_SERVICE, BEST, "auto")
    if not is_default or context.exposure is None or context.damage.is_observed:
        return context
    effort = Effort(len(context.studied_network.pipes), None, study.recovery.effort)
    if effort.affords_crews(context.summary["damage"]["expected_repairs"]):
        return context
    notes.warn(
        "too-large-to-simulate-orders",
        "The damage is too large to simulate each order of repair, so the work list is by "
        f"{CONNECTED}. To wait for the simulation, raise recovery.effort.",
    )
    quicker, keys = copy.copy(context), keys.model_copy(update={"measure": CONNECTED})
    quicker.study = study.model_copy(update={"repair_order": keys})
    return quicker


def _warn_of_unused_statuses(context: Context) -> None:
    tickets, measure = tickets_of(context), context.study.repair_order.measure
    if tickets is None or measure == LOST_SERVICE:
        return
    if len(begun := tickets["ticket"][tickets["status"].isin([SHUT_OFF, IN_PROGRESS])]):
        notes.warn(
            "statuses-unused",
            f"By {measure}, the work list takes no account of what is shut off or in progress "
            f"({some(begun)}). Remove repair_order.measure.",
        )


def _with_one_crew(context: Context) -> Context:
    """Unless the study gives more. No customers are counted, so none are estimated."""
    keys = context.study.restoration
    if keys.zones:
        return context
    if keys.crews is None:
        notes.assume(
            "one-crew-as-li",
            "As in Li et al. (2022), one crew follows the order of repairs (restoration.crews). "
            "His works 24 hours a day (restoration.work_hours_per_day).",
        )
    crews = 1.0 if keys.crews is None else keys.crews
    keys = keys.model_copy(update={"crews": crews, "services": keys.services or 1.0})
    return replace(context, study=context.study.model_copy(update={"restoration": keys}))


def _chosen_sample(context: Context, damage: DamageSamples, day: float) -> int:
    """The study's, or else the one with nearest to the expected repairs."""
    number = context.study.repair_order.sample
    if number is None:
        assert context.exposure is not None
        ledger = context.exposure.expected.ledger
        expected = float((ledger["repairs"] * ledger["weight"])[ledger["day"] <= day].sum())
        number = int((damage.totals["repairs"] - expected).abs().argmin())
    if number >= len(damage):
        raise InputError(
            f"There is no sample {number:,}.", f"Count them from 0 to {len(damage) - 1:,}."
        )
    return number


def _by_lost_service(
    context: Context, damage: DamageSamples, number: int
) -> tuple[RepairOrder, pd.DataFrame]:
    """With the crews' tasks. For one day's observed damage, it is the recovery's own schedule."""
    study, model = context.study, network_model(context)
    days = [context.worst_day, *(event.hazard.day for event in context.events)]
    if context.damage.is_observed and not any(days):
        comparison = observed_comparison(context)
    else:
        model = model.from_day(context.worst_day)
        sampled = pool_of(context, damage)[number].as_of(context.worst_day)
        comparison = compare_rules(model, sampled, study.repair_order.rule, context.workers.map)
    note_field_work(study, model)
    issued = IssuedList(model, comparison, crew_names(context))
    order = issued.order(context.resources.services, study.hydraulics)
    warn_if_unfinished(order.work_list["finish_hour"].to_numpy())
    tasks = issued.crew_tasks(context.resources.services)
    if damage.is_observed:
        tasks = tasks_for_field(context, tasks, issued.ticket_rows())
    return order, tasks


def _from_damage(
    context: Context,
    planner: RepairPlanner,
    damage: DamageSamples,
    number: int,
    failure: FloatArray | None,
) -> RepairOrder:
    study, (leaks, breaks) = context.study, damage[number].to_numpy().T
    listed = np.concatenate([damage.listed, np.arange(len(leaks))])
    order = planner.plan(
        ObservedDamage(leaks, breaks, NOTHING, listed),
        context.resources.services,
        study.hydraulics,
        failure,
        [zone.name for zone in context.resources.zones],
    )
    note = notes.warn if damage.is_observed else notes.assume
    layout, measure = planner.layout, study.repair_order.measure
    cuts = breaks + leaks if study.reliability.cut_by == "repair" or measure == MCS_TRM else breaks
    is_cut_off = layout.once_tanks_empty().labels(np.flatnonzero(cuts)) != 0
    unfed = sorted(planner.network.nodes.index[is_cut_off & layout.is_tank & layout.is_source])
    if unfed and measure in (CONNECTED, MCS_TRM):
        note(
            "work-list-tanks",
            f"Breaks cut off the supply to {count(len(unfed), 'tank')} ({some(unfed)}). The work "
            "list counts a tank as a source that never empties. If its water won't last, set "
            "reliability.tanks_are_sources to false.",
        )
    if damage.facilities.counts[number]:
        note(
            "work-list-facilities",
            "The work list takes every tank and pump as working, though some have failed.",
        )
    return order


def _from_probabilities(
    context: Context,
    planner: RepairPlanner,
    damage: DamageSamples | None,
    failure: FloatArray | None,
) -> RepairOrder:
    keys = context.study.repair_order
    if failure is not None:
        repairs = implied_repairs(failure)
    elif damage is None or damage.is_observed:
        raise InputError(
            "The study has no shaking from which to work out the probabilities of failure.",
            "Give the earthquake by its shaking, or give repair_order.failure_probability.",
        )
    else:
        failure = context.tables["pipes"]["failure_probability"].to_numpy()
        repairs = context.tables["pipes"]["expected_repairs"].to_numpy()
    which = "every pipe that can fail" if keys.pipes is None else "the pipes listed"
    notes.assume(
        "order-from-probabilities",
        "As in Li et al. (2022), the order starts from every pipe's probability of failure, and a "
        f"repair sets it to 0. It repairs {which} (repair_order.pipes).",
    )
    pipes = None if keys.pipes is None else named_pipes(planner.network, keys.pipes)
    zones = [zone.name for zone in context.resources.zones]
    hydraulics = context.study.hydraulics
    return planner.plan_from_probabilities(failure, repairs, pipes, hydraulics, zones)


def _note_hours(study: Study, planner: RepairPlanner, order: RepairOrder) -> None:
    work = order.work_list
    usual = work[np.isnan(planner.workforce.pipe_hours[named_pipes(planner.network, work["pipe"])])]
    if study.repair_order.pipe_repair_hours is not None:
        if usual.empty:
            return
        notes.warn(
            "pipe-hours-missing",
            f"repair_order.pipe_repair_hours has no value for {count(len(usual), 'pipe')} of the "
            f"work list ({some(usual['pipe'])}). The usual hours for a repair apply there.",
        )
    if study.repair_order.measure != LOST_SERVICE:
        note_jobs(study)
    if usual["breaks"].isna().any():
        notes.assume(
            "expected-work-hours",
            "The work on a pipe is those hours times its expected number of repairs.",
        )


def _note_reliabilities(study: Study, order: RepairOrder) -> None:
    if study.condition is None:
        notes.assume(
            "order-without-condition",
            "The study has no [condition], so in the order of repairs Assad's metric takes every "
            "undamaged pipe as fully reliable.",
        )
    notes.assume(
        "order-reliabilities",
        "In Assad's metric, a repair brings a pipe back to its reliability before the earthquake. "
        f"A replaced pipe has a reliability of {figure(NEW_RELIABILITY)} (repair_order.replaced).",
    )
    damaged = {*order.work_list["pipe"]}
    if undamaged := [pipe for pipe in study.repair_order.replaced if pipe not in damaged]:
        notes.warn(
            "replaced-not-listed",
            "These pipes of repair_order.replaced aren't on the work list, so they are not "
            f"replaced: {some(undamaged)}.",
        )


def _summary(
    study: Study, planner: RepairPlanner, order: RepairOrder, sample: int | None
) -> RepairOrderSummary:
    figures = {
        str(rule): {str(name): finite_or_none(value) for name, value in row.items()}
        for rule, row in order.rules.iterrows()
    }
    by_index, chosen = order.rules["loss"][[INDEX, order.rule]]
    levels = order.steps.loc[[order.rule]]["measure"].tolist()
    # The exact rule is optimal for the papers' measures, and only a candidate for lost service.
    is_exact = order.rule == EXACT and study.repair_order.measure != LOST_SERVICE
    summary = {
        "measure": study.repair_order.measure,
        "start_from": study.repair_order.start_from,
        "rule": order.rule,
        "is_optimal": is_exact and sum(map(len, planner.workforce.crews)) == 1,
        "sample": sample,
        "pipes": len(order.work_list),
        "undamaged": levels[0],
        "initial": levels[1],
        "final": levels[-1],
        **figures[order.rule],
        "gain_over_repair_index": round(1 - chosen / by_index, 12) if by_index > 0 else 0.0,
        "rules": figures,
    }
    return cast("RepairOrderSummary", summary)


def check_named_pipes(context: Context) -> None:
    needs.nodes(context)
    check_repair_order(context.studied_network, context.study.repair_order)
