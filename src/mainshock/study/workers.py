"""Running batches on several cores, and telling the caller how far the work has got."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from mainshock.core.arrays import require_range

_Result = TypeVar("_Result")
_MAX_WORKERS = 1024

ShowProgress = Callable[[str, float | None], None]
"""Called with the stage, and the share of it that is done where that is known."""


def _show_nothing(stage: str, done: float | None) -> None:
    pass


@dataclass(frozen=True)
class Workers:
    count: int | None = None
    """All cores by default."""
    show: ShowProgress = _show_nothing

    def __post_init__(self) -> None:
        if self.count is not None:
            require_range("workers", self.count, 1, _MAX_WORKERS)

    def map(
        self, stage: str, run: Callable[[range], _Result], batches: list[range]
    ) -> Iterator[_Result]:
        """Results in the order of the batches. Threads suffice: the kernels release the GIL."""
        self.show(stage, 0)
        pool = ThreadPoolExecutor(self.count or os.cpu_count())
        try:
            for done, result in enumerate(pool.map(run, batches), start=1):
                self.show(stage, done / len(batches))
                yield result
        finally:
            pool.shutdown(cancel_futures=True)
