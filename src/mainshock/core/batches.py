"""How an analysis hands out its batches without knowing who runs them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Portable(Generic[_Result]):
    """Work that may be sent to another process or machine, and whose results may be stored.

    So `run` must pickle, and give arrays and numbers, in tuples, lists and dictionaries. A
    stored tuple comes back as a list.
    """

    run: Callable[[range], _Result]
    solver_seconds: float = 0.0
    """Roughly how long all of it spends in EPANET, which threads can't share well."""
    key: str = ""
    """What tells it from others of its stage, where their order in a run may vary."""

    def __call__(self, batch: range) -> _Result:
        return self.run(batch)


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
