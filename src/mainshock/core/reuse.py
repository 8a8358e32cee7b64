"""Keeping what depends on a network's layout alone, for the length of a run or a sweep."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

from mainshock.core import notes

_Value = TypeVar("_Value")
_kept: ContextVar[dict[str, tuple[Hashable, Any, notes.Notes]] | None] = ContextVar(
    "kept", default=None
)


@contextmanager
def reusing() -> Iterator[None]:
    outer = _kept.get()
    token = _kept.set({} if outer is None else outer)
    try:
        yield
    finally:
        _kept.reset(token)


def reused(kind: str, key: Hashable, build: Callable[[], _Value]) -> _Value:
    """The last value of this kind if its key is the same. Only that one is kept: some are huge."""
    kept = _kept.get()
    if kept is None:
        return build()
    if kind not in kept or kept[kind][0] != key:
        kept.pop(kind, None)
        with notes.gather() as gathered:
            kept[kind] = key, build(), gathered
    _, value, gathered = kept[kind]
    notes.repeat(gathered)
    return cast("_Value", value)
