"""How hot loops are compiled."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class _UpgradableCache(FunctionCache):  # type: ignore[misc]
    """An upgrade leaves the last version's cache, which may name a class that has since gone.

    Numba would fail on that name before it sees that the cache is out of date.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)  # type: ignore[no-untyped-call]
        except (AttributeError, ImportError):
            self.flush()  # type: ignore[no-untyped-call]
            return None


def kernel(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compiled on first use, and free to run on several threads at once.

    It is cached beside its source, or where that is read-only, in the user's own cache.
    """
    compiled: Any = numba.njit(nogil=True)(function)
    with suppress(RuntimeError):  # neither can be written
        compiled._cache = _UpgradableCache(function)  # type: ignore[no-untyped-call]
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
