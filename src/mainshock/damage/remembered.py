"""Keeping what is drawn from fields of shaking, which most what-ifs would draw again."""

import hashlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mainshock.core.arrays import FloatArray
from mainshock.core.reuse import reused

_MOST_BYTES = 16_000_000


def remembered(function: Callable[..., FloatArray], *arguments: Any) -> FloatArray:
    """The read-only result of a pure function of arrays, numbers and tuples of them.

    Once the room is used up, the earliest results stay: they are those of the study itself.
    """
    kept = reused("field draws", None, dict[bytes, FloatArray])
    digest = hashlib.sha256(function.__name__.encode())
    for array in _arrays(arguments):
        digest.update(repr((array.dtype.str, array.shape)).encode() + array.tobytes())
    if (key := digest.digest()) in kept:
        return kept[key]
    values = function(*arguments)
    values.flags.writeable = False
    if values.nbytes + sum(each.nbytes for each in kept.values()) <= _MOST_BYTES:
        kept[key] = values
    return values


def _arrays(value: Any) -> Iterator[Any]:
    if isinstance(value, tuple):
        for each in value:
            yield from _arrays(each)
    else:
        yield np.asarray(value)
