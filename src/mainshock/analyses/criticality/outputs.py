"""The summary and tables of criticality."""

from typing import Annotated, TypedDict

from mainshock.results.tables import TableSpec, number, share, text


class CriticalitySummary(TypedDict):
    mean: float
    weights: Annotated[dict[str, float], "by factor"]
    weights_used: dict[str, float]
    left_out: list[str]
    consistency: Annotated[dict[str, float], "by comparison"]


_MATRIX = [text("element"), share("*", "the weight that each element passes on")]
_HOLDS = "a [supermatrix](condition.md#criticality) behind the criticality weights"
TABLES = [
    TableSpec("pipes", [share("criticality")]),
    TableSpec("effect_values", [text("id"), number("*_effect")], "each pipe's score by factor"),
    TableSpec("supermatrix_unweighted", _MATRIX, _HOLDS),
    TableSpec("supermatrix_weighted", _MATRIX, _HOLDS),
    TableSpec("supermatrix_limit", _MATRIX, _HOLDS),
]
