"""Weights from fuzzy pairwise judgements (Mikhailov 2003; Assad et al. 2019, 2.1.1).

For each judged ratio (l, m, u), the weights maximise the least of
(w_i / w_j - l) / (m - l) and (u - w_i / w_j) / (u - m). That least is the consistency: 1 where
every ratio is met exactly, and below 0 where no weights fit within all the ranges.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import LinearConstraint, minimize
from scipy.sparse.csgraph import NegativeCycleError, csgraph_from_dense, floyd_warshall

from mainshock.core.arrays import FloatArray, IntArray
from mainshock.core.cells import normalise
from mainshock.core.errors import InputError
from mainshock.core.graphs import components

# Table 2: just equal; then equally, weakly, strongly, very strongly and absolutely more important.
SCALE = {
    "JE": (1.0, 1.0, 1.0),
    "EI": (0.5, 1.0, 1.5),
    "WMI": (1.0, 1.5, 2.0),
    "SMI": (1.5, 2.0, 2.5),
    "VSMI": (2.0, 2.5, 3.0),
    "AMI": (2.5, 3.0, 3.5),
}
_JUDGEMENT = re.compile(rf"(?i)\s*(.+?)\s+({'|'.join(SCALE)})\s+(.+?)\s*")
_WORST = -1000.0

_Ratios = dict[tuple[int, int], FloatArray]


@dataclass(frozen=True)
class FuzzyWeights:
    weights: dict[str, float]
    consistency: float
    """The least, of the pooled judgements and of each respondent's."""


def fuzzy_weights(names: Sequence[str], *respondents: Sequence[str]) -> FuzzyWeights:
    """From each respondent's judgements, such as `"size SMI material"`, by their geometric mean."""
    if len({*map(normalise, names)}) != len(names) or len(names) < 2:
        raise InputError(f"names can't be {names!r:.60}.", "Give two or more different names.")
    by_respondent = [_parse(names, judgements) for judgements in respondents]
    pairs = sorted({pair for ratios in by_respondent for pair in ratios})
    ends = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    if components(len(names), ends).any():
        raise InputError(
            f"The judgements don't link all of {', '.join(names)}.",
            "Compare each of them with at least one of the others.",
        )
    given = [[judged[pair] for judged in by_respondent if pair in judged] for pair in pairs]
    logs = [np.log(each).mean(axis=0) for each in given]
    weights, consistency = _solve(len(names), ends, np.exp(logs))
    # Pooling would hide respondents whose contradictions cancel.
    for judged in by_respondent if len(respondents) > 1 else ():
        if not components(len(names), np.array([*judged], dtype=np.int64)).any():
            alone = _solve(len(names), np.array([*judged]), np.array([*judged.values()]))[1]
            consistency = min(consistency, alone)
    return FuzzyWeights(dict(zip(names, weights.tolist(), strict=True)), consistency)


def _parse(names: Sequence[str], judgements: Sequence[str]) -> _Ratios:
    """The upper triangle."""
    places, ratios = {normalise(name): place for place, name in enumerate(names)}, {}
    for text in judgements:
        parts = _JUDGEMENT.fullmatch(text)
        first, second = (places.get(normalise(parts[n]), -1) if parts else -1 for n in (1, 3))
        pair = min(first, second), max(first, second)
        if parts is None or pair[0] < 0 or first == second or pair in ratios:
            raise InputError(
                f"The judgement {text!r} {'repeats a pair' if pair in ratios else 'is unclear'}.",
                f'Write each pair once, as "{names[0]} SMI {names[1]}", with two of '
                f"{', '.join(names)} and one of {', '.join(SCALE)}.",
            )
        ratio = np.array(SCALE[parts[2].upper()])
        ratios[pair] = ratio if first < second or ratio[1] == 1 else 1 / ratio[::-1]
    return ratios


def _solve(size: int, ends: IntArray, ratios: FloatArray) -> tuple[FloatArray, float]:
    """At a given consistency the log weights have bounded differences, so bisection is exact."""
    (low, middle, high), (first, second) = ratios.T, ends.T

    def limits(level: float) -> tuple[FloatArray, FloatArray]:
        least = np.maximum(low + level * (middle - low), 1e-9)
        return np.log(least) - 1e-12, np.log(high - level * (high - middle)) + 1e-12

    def feasible(level: float) -> FloatArray | None:
        (least, most), steps = limits(level), np.full((size, size), np.inf)
        steps[second, first], steps[first, second] = most, -least
        try:
            return np.asarray(floyd_warshall(csgraph_from_dense(steps, null_value=np.inf))[0])
        except NegativeCycleError:
            return None

    level, above = _WORST, 1.0
    for _ in range(60):
        trial = (level + above) / 2
        level, above = (level, trial) if feasible(trial) is None else (trial, above)
    if (start := feasible(level)) is None:
        raise InputError("The judgements contradict those marked JE.", "Use EI in their place.")
    # Where that leaves some weights free, they come as near the likeliest ratios as they can.
    differences = np.eye(size)[first] - np.eye(size)[second]
    result = minimize(  # type: ignore[call-overload]
        lambda logs: float(((differences @ logs - np.log(middle)) ** 2).sum()),
        start,
        method="SLSQP",
        constraints=LinearConstraint(differences, *limits(level - 1e-7)),
    )
    weights = np.exp(result.x if result.success else start)
    return weights / weights.sum(), round(level, 9)
