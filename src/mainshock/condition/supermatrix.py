"""The weights of the criticality factors, by the analytic network process (Assad eq. 4)."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from numpy.linalg import matrix_power

from mainshock.condition.fuzzy import fuzzy_weights
from mainshock.core import notes
from mainshock.core.errors import InputError, require_choice

Judgements = Sequence[Mapping[str, Sequence[str]]]
"""By respondent and comparison."""
Priorities = Mapping[str, Mapping[str, float]]
"""By comparison: the share of each thing compared."""
_GOAL = "goal"


@cache
def defaults() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("criticality.toml").read_text(encoding="utf-8"))


@dataclass(frozen=True, repr=False)
class Supermatrices:
    """Tables A1 to A3. A column passes its weight on to the rows."""

    unweighted: pd.DataFrame
    weighted: pd.DataFrame
    limit: pd.DataFrame

    @property
    def weights(self) -> dict[str, float]:
        """The goal's column of the limit, with a factor's rows under each category summed."""
        goal = self.limit[_GOAL]
        by_factor = goal.groupby(goal.index.str.rpartition(".").get_level_values(2)).sum()
        return {factor: float(by_factor[factor]) for factor in defaults()["weights"]}


def supermatrices(priorities: Priorities) -> Supermatrices:
    """Categories pass weight on, and factors keep it. Size has a row under each of two."""
    columns = {_GOAL: dict(priorities["categories"])}
    factors: list[str] = []
    for category in priorities["categories"]:
        within = {f"{category}.{name}": share for name, share in priorities[category].items()}
        columns[category] = {**priorities[f"on_{category}"], **within}
        factors += within
    columns |= {factor: {factor: 1.0} for factor in factors}
    unweighted = pd.DataFrame(columns).reindex(pd.Index(list(columns), name="element")).fillna(0)
    weighted = unweighted / unweighted.sum()
    limit = matrix_power(weighted.to_numpy(), 2**10).round(15)
    return Supermatrices(unweighted, weighted, pd.DataFrame(limit, weighted.index, list(columns)))


def judged_priorities(judgements: Judgements) -> tuple[Priorities, dict[str, float]]:
    """The priorities, and the consistency of each comparison. The paper's fill the gaps."""
    priorities, consistency = dict(defaults()["priorities"]), {}
    for name in dict.fromkeys(name for respondent in judgements for name in respondent):
        require_choice("A comparison of criticality.judgements", name, priorities)
        try:
            fitted = fuzzy_weights([*priorities[name]], *(j[name] for j in judgements if name in j))
        except InputError as error:
            raise error.within(f"In criticality.judgements.{name}") from None
        priorities[name], consistency[name] = fitted.weights, fitted.consistency
        if fitted.consistency < 0:
            notes.warn(
                "inconsistent-judgements",
                f"The judgements for {name} contradict each other (consistency "
                f"{fitted.consistency:.2f}): no weights fit within all their ranges.",
            )
    return priorities, consistency
