"""Running batches on threads, processes or a cluster, and telling the caller how far it has got."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from typing import TypeVar

from loky import cpu_count

from mainshock.core.arrays import require_range
from mainshock.core.batches import Portable
from mainshock.execution.checkpoints import Checkpoints
from mainshock.execution.executors import AHEAD, Cluster, Processes, run_on_executor

_Result = TypeVar("_Result")
_MAX_WORKERS = 1024
# Threads contend for the interpreter between EPANET's calls, and processes take a second or two to
# start. Past this much work in the solver, they have paid for that.
_WORTH_PROCESSES_S, _WORTH_SENDING_S = 5.0, 0.3

ShowProgress = Callable[[str, float | None], None]
"""Called with the stage, and the share of it that is done where that is known."""


def show_nothing(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Workers:
    count: int | None = None
    """All cores by default."""
    show: ShowProgress = show_nothing
    cluster: Cluster | None = None
    tell: Callable[[str], None] = show_nothing
    """For what happens to the run, and doesn't affect its results."""
    checkpoints: Checkpoints | None = None
    _solver_seconds: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.count is not None:
            require_range("workers", self.count, 1, _MAX_WORKERS)

    def map(
        self, stage: str, run: Callable[[range], _Result], batches: list[range]
    ) -> Iterator[_Result]:
        """Results in the order of the batches."""
        self.show(stage, 0)
        if self.checkpoints is not None and isinstance(run, Portable):
            results = self.checkpoints.through(
                stage, run, batches, lambda rest: self._run(run, rest)
            )
        else:
            results = self._run(run, batches)
        with closing(results):  # type: ignore[type-var]
            for done, result in enumerate(results, start=1):
                self.show(stage, done / len(batches))
                yield result

    def _run(self, run: Callable[[range], _Result], batches: list[range]) -> Iterator[_Result]:
        count = self.count or cpu_count()
        if isinstance(run, Portable) and batches:
            if self.cluster is not None:
                return run_on_executor(self.cluster, run, batches, self.tell)
            self._solver_seconds.append(run.solver_seconds)
            is_worth = sum(self._solver_seconds) > _WORTH_PROCESSES_S
            if is_worth and run.solver_seconds > _WORTH_SENDING_S:
                return run_on_executor(Processes(count), run, batches, self.tell)
        return _on_threads(count, run, batches)


def _on_threads(
    count: int, run: Callable[[range], _Result], batches: list[range]
) -> Iterator[_Result]:
    """The kernels release the interpreter's lock."""
    pool, waiting = ThreadPoolExecutor(count), deque[Future[_Result]]()
    try:
        for batch in batches:
            waiting.append(pool.submit(run, batch))
            if len(waiting) > AHEAD * count:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
