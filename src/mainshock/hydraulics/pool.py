"""Open solvers, one for each thread that is at work."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from mainshock.hydraulics.engine import Engine
from mainshock.network.inp_text import InpText
from mainshock.network.toolkit.solver import open_solver


class EnginePool:
    def __init__(self, source: InpText) -> None:
        self._source, self._lock, self._is_closed = source, threading.Lock(), False
        self._idle: list[tuple[Engine, ExitStack]] = []

    @contextmanager
    def lend(self) -> Iterator[Engine]:
        with self._lock:
            engine, stack = self._idle.pop() if self._idle else self._open()
        try:
            yield engine
        finally:
            with self._lock:
                self._idle.append((engine, stack))
            if self._is_closed:
                self.close()

    def _open(self) -> tuple[Engine, ExitStack]:
        with ExitStack() as stack:
            return Engine(stack.enter_context(open_solver(self._source))), stack.pop_all()

    def close(self) -> None:
        """An engine that is still at work, as after an interrupt, closes when it comes back."""
        with self._lock:
            self._is_closed = True
            while self._idle:
                self._idle.pop()[1].close()
