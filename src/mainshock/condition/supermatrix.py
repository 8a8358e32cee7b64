"""The weights of the criticality factors, by the analytic network process (Assad eq. 4)."""

import tomllib
from collections.abc import Mapping, Sequence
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


@cache
def defaults() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("criticality.toml").read_text(encoding="utf-8"))


def limit_weights(priorities: Mapping[str, Mapping[str, float]]) -> dict[str, float]:
    """The goal's column of the limit matrix. Categories pass weight on; factors keep it."""
    columns = {"goal": dict(priorities["categories"])}
    columns |= {name: {**priorities[f"on_{name}"], **priorities[name]} for name in columns["goal"]}
    columns |= {factor: {factor: 1.0} for factor in defaults()["weights"]}
    matrix = pd.DataFrame(columns).reindex(list(columns)).fillna(0)
    limit = pd.Series(matrix_power((matrix / matrix.sum()).to_numpy(), 2**10)[:, 0], matrix.index)
    return {factor: float(limit[factor]) for factor in defaults()["weights"]}


def judged_weights(judgements: Judgements) -> tuple[dict[str, float], dict[str, float]]:
    """The factors' weights, and the consistency of each comparison. The paper's fill the gaps."""
    priorities, consistency = dict(defaults()["priorities"]), {}
    for name in dict.fromkeys(name for own in judgements for name in own):
        require_choice("A comparison of criticality.judgements", name, priorities)
        try:
            found = fuzzy_weights([*priorities[name]], *(j[name] for j in judgements if name in j))
        except InputError as error:
            raise error.within(f"In criticality.judgements.{name}") from None
        priorities[name], consistency[name] = found.weights, found.consistency
        if found.consistency < 0:
            notes.warn(
                f"The judgements for {name} contradict each other (consistency "
                f"{found.consistency:.2f}): no weights fit within all their ranges."
            )
    return limit_weights(priorities), consistency
