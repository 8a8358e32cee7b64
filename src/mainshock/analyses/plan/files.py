"""The network as each plan leaves it: an EPANET file, and the user's own table of attributes.

The table also holds what a study would otherwise work out afresh, such as the ageing factors. So a
study of these files gives the plan's value.
"""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mainshock.analyses.context import Context
from mainshock.analyses.shared.condition import ageing_factors
from mainshock.condition.planned import has_planned_work
from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.cells import normalise
from mainshock.core.numbers import marks_shown
from mainshock.core.units import MM
from mainshock.damage.replacement import new_pipe_ageing
from mainshock.hazard.readings import Layer
from mainshock.network import planned_works as columns
from mainshock.network.model import Network
from mainshock.network.own_columns import by_pipe, own_column
from mainshock.planning.metrics import Pair, by_age, with_new_criticality
from mainshock.planning.plans import Plans
from mainshock.planning.problem import PlanProblem
from mainshock.planning.settings import MULTI_ATTRIBUTE
from mainshock.planning.works import Choice, Works
from mainshock.results.csv_files import table_bytes

_AGEING, _CRITICALITY, _RELIABILITY = "ageing_factor", "planned_criticality", "planned_reliability"
# An earlier plan's, or the user's own, which ours replace.
_REWRITTEN = (_AGEING, "aging factor", _CRITICALITY, _RELIABILITY, columns.WORK)
_OF_INVENTORY = (columns.FROM_NODE, columns.TO_NODE, columns.LENGTH, columns.DIAMETER)


def plan_files(plans: Plans, problem: PlanProblem, context: Context) -> dict[str, bytes]:
    works, files = problem.works, {}
    with notes.gather():  # all was noted when the study first read these
        attributes = _attributes_of(problem, context)
    for number in range(1, len(plans.plans) + 1):
        if works.network.model is not None:
            files[f"plan_{number}.inp"] = plans.inp(number)
        table = attributes.after(plans.choice(number))
        files[f"plan_{number}_attributes.csv"] = table_bytes(table)
    if context.study.replacement is not None:
        notes.assume(
            "replacement-in-plan-files",
            "The plans' files include the pipe that [replacement] renews. Remove that section to "
            "assess them.",
        )
    return files


@dataclass(frozen=True)
class _Attributes:
    """By pipe of `Works.whole`."""

    works: Works
    cells: pd.DataFrame
    """Text, under the user's headers."""
    headers: dict[str, str]
    """The header of each of our columns."""
    earlier_work: "pd.Series[str]"
    is_renewed_by_study: BoolArray
    of_new_pipe: dict[str, str]
    """Cells by header, other than its material."""
    values: dict[str, Pair]
    """By header, before and after replacement."""
    decimal_mark: str

    def after(self, choice: Choice) -> pd.DataFrame:
        works, table = self.works, self.cells.copy()
        pipes, renewed = works.after(choice).pipes, works.renewed(choice)
        is_added = np.arange(works.pipes) >= works.own_pipes
        is_new = renewed | is_added | self.is_renewed_by_study
        changes = {self.headers.get(name, name): pipes[name] for name in ("material", "joint")}
        for header, cells in (changes | self.of_new_pipe).items():
            table[header] = table.get(header, pd.Series("", table.index)).mask(is_new, cells)
        is_added |= (self.earlier_work == columns.ADD).to_numpy()
        work = self.earlier_work.mask(is_new, columns.REPLACE).mask(is_added, columns.ADD)
        table[columns.WORK] = work
        for header, (before, after) in self.values.items():
            table[header] = self._text(np.where(renewed, after, before))
        if works.network.model is None:
            self._add_sizes(table, pipes, is_added)
        return table[works.present(choice)].rename_axis(self.headers["id"])

    def _add_sizes(self, table: pd.DataFrame, pipes: pd.DataFrame, is_added: BoolArray) -> None:
        """What an EPANET file would hold."""
        sizes = self._text(pipes["diameter_m"].to_numpy() / MM)
        table[columns.DIAMETER] = np.where(table[columns.WORK] != "", sizes, "")
        if is_added.any():
            table[columns.LENGTH] = np.where(is_added, self._text(pipes["length_m"].to_numpy()), "")
            table[columns.FROM_NODE] = pipes["from_node"].where(is_added, "")
            table[columns.TO_NODE] = pipes["to_node"].where(is_added, "")
            soil = self.headers.get("soil", "soil")
            if (is_known := is_added & (pipes["soil"] != "")).any():
                given = table.get(soil, pd.Series("", table.index))
                table[soil] = given.mask(is_known, pipes["soil"])

    def _text(self, values: FloatArray) -> list[str]:
        return [_number(each, self.decimal_mark) for each in values.tolist()]


def _number(value: float, decimal_mark: str) -> str:
    text = f"{value:.12g}"
    is_like_thousands = len(text.partition(".")[2]) == 3 and "e" not in text
    return (f"{text}0" if is_like_thousands else text).replace(".", decimal_mark)


def _attributes_of(problem: PlanProblem, context: Context) -> _Attributes:
    works, whole, study = problem.works, problem.works.whole, context.study
    cells, headers = _users_table(whole)
    mark = whole.origin.conventions.decimal_mark
    if mark is None:
        mark = "," if marks_shown(pd.unique(cells.to_numpy().ravel())) == {","} else "."
    added = np.zeros(works.pipes - works.own_pipes, dtype=bool)
    renewal = context.exposure.renewal if context.exposure else None
    by_study = np.append(renewal.is_new if renewal else np.zeros(works.own_pipes, bool), added)

    ageing = context.exposure.vulnerability.ageing if context.exposure else None
    ageing = ageing_factors(works.network, study) if ageing is None else ageing
    new_ageing, values = np.full(works.pipes, new_pipe_ageing(ageing)), {}
    if study.condition is not None or (ageing != 1).any():
        values[_AGEING] = np.append(ageing, new_ageing[works.own_pipes :]), new_ageing
    if problem.settings.objective == MULTI_ATTRIBUTE:
        given = problem.multi_attribute()
        criticality = with_new_criticality(works, given.criticality)
        values[_CRITICALITY] = criticality, criticality
        if given.reliability is not None:
            values[_RELIABILITY] = by_age(works, given.reliability, given.new_reliability)

    # New pipe is dated just after the records, so that it doesn't inherit the old pipe's breaks.
    laid_on = str(context.condition.as_of + datetime.timedelta(1)) if context.condition else ""
    of_new_pipe = {headers[name]: "" for name in ("k1", "k2") if name in headers}
    if "install_year" in headers or (laid_on and whole.model is None):
        of_new_pipe[headers.get("install_year", "install_date")] = laid_on
    if isinstance(layer := study.damage.ageing_factor, Layer) and layer.file is None:
        named = [each for each in cells.columns if normalise(each) == normalise(layer.column or "")]
        of_new_pipe |= dict.fromkeys(named, _number(new_ageing[0], mark))
    return _Attributes(
        works, cells, headers, _earlier_work(whole), by_study, of_new_pipe, values, mark
    )


def _users_table(network: Network) -> tuple[pd.DataFrame, dict[str, str]]:
    """Any table of attributes by pipe, as text; and the header of each of our columns."""
    tables = network.origin.tables[network.model is None :]  # an inventory itself stays as it is
    if not tables:
        return pd.DataFrame(index=network.pipes.index), {"id": "id"}
    table, ours = tables[-1], set(map(normalise, _REWRITTEN + _OF_INVENTORY))
    others = {
        header: cells for header, cells in table.unused.items() if normalise(header) not in ours
    }
    cells = table.cells.drop(columns="id").rename(columns=table.headers)
    cells = cells.join(pd.DataFrame(others, cells.index))
    lines = by_pipe(network, table, table.cells.index.to_series())
    return cells.reindex(pd.Index(lines)).fillna("").set_axis(network.pipes.index), table.headers


def _earlier_work(network: Network) -> "pd.Series[str]":
    """By pipe, where the network is itself a plan's."""
    if (table := own_column(network, [columns.WORK])) is None:
        return pd.Series("", network.pipes.index)
    return by_pipe(network, table, table.cells["value"]).where(has_planned_work(network), "")
