"""How an analysis hands out its batches without knowing who runs them."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

_Result = TypeVar("_Result")


class RunBatches(Protocol):
    def __call__(
        self, stage: str, run: Callable[[range], _Result], batches: list[range]
    ) -> Iterable[_Result]:
        """Results in the order of the batches."""


def in_order(
    stage: str, run: Callable[[range], _Result], batches: list[range]
) -> Iterable[_Result]:
    return map(run, batches)


def split(total: int, size: int) -> list[range]:
    return [range(start, min(start + size, total)) for start in range(0, total, size)]
