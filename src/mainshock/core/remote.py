"""What a worker in another process does with a batch. It loads only what its job needs."""

import faulthandler
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable
from functools import cache
from importlib import metadata

_JOBS_KEPT = 2
_jobs: dict[str, Callable[[range], object]] = {}
_lock = threading.Lock()


@cache
def version() -> str:
    return metadata.version("mainshock")


def serve(parent: int) -> None:
    """Leave interrupts to the parent, and don't outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # on Windows, an idle worker stops by itself
        threading.Thread(target=watch, daemon=True).start()


def run_batch(expected_version: str, token: str, payload: bytes | None, batch: range) -> object:
    """None if the job is unknown here, and didn't come with the batch."""
    faulthandler.disable()  # the parent says what happened
    if version() != expected_version:
        raise ImportError(f"a worker has Mainshock {version()}, and not {expected_version}")
    with _lock:
        if token not in _jobs and payload is not None:
            if len(_jobs) >= _JOBS_KEPT:
                del _jobs[next(iter(_jobs))]
            _jobs[token] = pickle.loads(payload)
        run = _jobs.get(token)
    return run and run(batch)
