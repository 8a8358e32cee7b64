"""How hot loops are compiled."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core import event

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def kernel(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compiled on first use, and free to run on several threads at once.

    It is cached beside its source, or where that is read-only, in the user's own cache.
    """
    try:
        compiled = numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # neither can be written
        compiled = numba.njit(nogil=True)(function)
    return cast("Callable[_Arguments, _Result]", compiled)


@contextmanager
def on_first_compile(call: Callable[[], None]) -> Iterator[None]:
    """A kernel that comes from the cache doesn't count."""
    once = threading.Lock()

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            if once.acquire(blocking=False):
                call()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
