"""What the recovery's two answers share."""

from collections.abc import Callable
from typing import NamedTuple

from mainshock.analyses.recovery.outputs import MeanAndRange, RecoverySummary
from mainshock.display.chapter import Answer, Brief
from mainshock.results.model import Results

_HALF_A_SERVICE = 0.5
_ROUNDING = 1e-9


class Statement(NamedTuple):
    text: str
    is_on_first_screen: bool = True


def answer_and_brief(
    question: str, headline: str, spread: str, statements: list[Statement], rests_on: str
) -> tuple[Answer, Brief]:
    """The terminal has no column for what an answer rests on, so it is the last detail there."""
    whole = f"{headline} (nine outcomes in ten: {spread})" if spread else headline
    details = [*(each.text for each in statements), f"Rests on: {rests_on}"]
    text = " ".join(each.text for each in statements if each.is_on_first_screen)
    return Answer(question, whole, details), Brief(question, headline, text, rests_on, spread)


def has_loss(recovery: RecoverySummary) -> bool:
    return (recovery["peak_loss"]["mean"] or 0) > _ROUNDING


def may_lose(recovery: RecoverySummary, results: Results) -> bool:
    """Samples without a loss don't rule one out, unless nothing can be damaged."""
    damage = results.summary["damage"]
    can_fail = damage["expected_repairs"] > 0 or results.facilities is not None
    return has_loss(recovery) or (can_fail and recovery["pool"] > 1)


def is_nobody(recovery: RecoverySummary, share: float | None) -> bool:
    return (share or 0) * recovery["services"] < _HALF_A_SERVICE


def between(figures: MeanAndRange, show: Callable[[float], str]) -> str:
    """Empty where the ends read alike."""
    low, high = (show(round(end or 0, 9)) for end in (figures["p5"], figures["p95"]))
    return "" if low == high else f"{low} to {high}"
