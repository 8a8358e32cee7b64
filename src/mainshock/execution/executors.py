"""Running batches in other processes: on this machine, or on a Dask cluster.

A job goes to a worker as bytes, once, so they need share no disk.
"""

import asyncio
import logging
import os
import pickle
import secrets
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, Protocol, TypeVar

from loky import get_reusable_executor

from mainshock.core import remote
from mainshock.core.batches import Portable
from mainshock.core.errors import InputError, RunError

_Result = TypeVar("_Result")
AHEAD = 4
"""So many batches wait for each worker, which keeps it busy and bounds the memory."""
_MOST_CRASHES = 2
_IDLE_S, _CONNECT_S, _WAIT_S = 60, 10, 30
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_KEPT = "Run it again: with --out, the finished batches are kept."


class Executor(Protocol):
    """It raises BrokenExecutor when a worker dies."""

    def size(self) -> int: ...
    def submit(self, *arguments: object) -> Any: ...
    def result(self, future: Any) -> Any: ...
    def abandon(self, futures: list[Any], is_interrupted: bool) -> None: ...


class Processes:
    """Fresh interpreters that don't import the caller's script, so it needs no main guard."""

    def __init__(self, count: int) -> None:
        self._count = count

    def size(self) -> int:
        return self._count

    def _pool(self) -> Any:
        # A worker that has grown is replaced between batches, which loses nothing.
        warnings.filterwarnings("ignore", "A worker (stopped|was restarted)", UserWarning)
        return get_reusable_executor(
            self._count,
            timeout=_IDLE_S,
            env=_ONE_THREAD,
            initializer=remote.serve,
            initargs=(os.getpid(),),
        )

    def submit(self, *arguments: object) -> Any:
        return self._pool().submit(remote.run_batch, *arguments)

    def result(self, future: Any) -> Any:
        return future.result()

    def abandon(self, futures: list[Any], is_interrupted: bool) -> None:
        if is_interrupted:
            self._pool().shutdown(kill_workers=True)
        else:
            for future in futures:
                future.cancel()


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client

    def size(self) -> int:
        deadline = time.monotonic() + _WAIT_S
        while not (threads := sum(self._asking(self._client.nthreads).values())):
            if time.monotonic() > deadline:
                raise RunError(
                    "The cluster has no workers.", f"Start some, with dask worker. {_KEPT}"
                )
            time.sleep(0.25)
        return int(threads)

    def _asking(self, call: Callable[..., Any], *arguments: object, **options: object) -> Any:
        if self._client.status != "running":
            raise RunError("The scheduler was lost.", f"Start it. {_KEPT}")
        try:
            return call(*arguments, **options)
        except OSError as error:
            raise RunError(f"The scheduler was lost: {error}", f"Start it. {_KEPT}") from None

    def submit(self, *arguments: object) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._asking(self._client.submit, remote.run_batch, *arguments, pure=False)

    def result(self, future: Any) -> Any:
        from distributed import CancelledError, KilledWorker

        while True:
            try:
                return future.result(timeout=5)
            except TimeoutError:
                self.size()
            except (KilledWorker, CancelledError):
                raise BrokenExecutor from None
            except (ImportError, RuntimeError) as error:
                raise RunError(
                    f"The cluster can't run the work: {error!s:.200}",
                    "Install the same Mainshock and Python for the scheduler and every worker.",
                ) from None

    def abandon(self, futures: list[Any], is_interrupted: bool) -> None:
        for future in futures:
            future.release()


@contextmanager
def connected(address: str | None) -> Iterator[Cluster | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client, Security
        from distributed.comm.core import connect
    except ImportError:
        raise InputError("A cluster needs Dask.", 'Install it: pip install ".[cluster]".') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)

    async def check_address() -> None:
        options = Security().get_connection_args("client")  # type: ignore[no-untyped-call]
        await (await connect(address, _CONNECT_S, **options)).close()  # type: ignore[no-untyped-call]

    try:
        # A client that fails to connect can't be closed. On a thread, since a notebook has a loop.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, check_address()).result()
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError, AssertionError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}: {error!s:.200}",
            "Start one with dask scheduler, and give its address, as in tcp://HOST:8786; tls:// "
            "needs your certificates too.",
        ) from None
    try:
        yield Cluster(client)
    finally:
        with suppress(OSError):  # a lost scheduler has been reported already
            client.close(timeout=2)  # type: ignore[no-untyped-call]


def run_on_executor(
    executor: Executor, job: Portable[_Result], batches: list[range], tell: Callable[[str], None]
) -> Iterator[_Result]:
    """In order. When a worker dies, what wasn't finished is sent again."""
    token, payload = secrets.token_hex(8), pickle.dumps(job.run, pickle.HIGHEST_PROTOCOL)
    done = crashes = 0
    while done < len(batches):
        try:
            for result in _in_order(executor, (remote.version(), token), payload, batches[done:]):
                done, crashes = done + 1, 0
                yield result
        except BrokenExecutor:
            if (crashes := crashes + 1) > _MOST_CRASHES:
                batch = batches[done]
                raise RunError(
                    f"Workers died {crashes} times at about samples {batch.start:,} to "
                    f"{batch.stop - 1:,}: the solver crashed, or memory ran out.",
                    "Try fewer workers, or another seed. Earlier results are untouched.",
                ) from None
            tell("A worker died; its work is being run again.")


def _in_order(
    executor: Executor, name: tuple[str, str], payload: bytes, batches: list[range]
) -> Iterator[Any]:
    size, waiting, is_interrupted = executor.size(), deque[tuple[range, Any]](), False

    def next_result() -> Any:
        batch, future = waiting[0]
        if (result := executor.result(future)) is None:  # that worker hadn't the job
            result = executor.result(executor.submit(*name, payload, batch))
        waiting.popleft()
        return result

    try:
        for number, batch in enumerate(batches):
            # The job goes with the first batches, and now and then for workers that are late.
            is_sent = number < AHEAD * size or not number % (AHEAD * size + 1)
            waiting.append((batch, executor.submit(*name, payload if is_sent else None, batch)))
            if len(waiting) > AHEAD * size:
                yield next_result()
        while waiting:
            yield next_result()
    except KeyboardInterrupt:
        is_interrupted = True
        raise
    finally:
        executor.abandon([future for _, future in waiting], is_interrupted)
