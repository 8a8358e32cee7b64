"""How hot loops are compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def kernel(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compiled on first use, cached on disk, and free to run on several threads at once."""
    return cast("Callable[_Arguments, _Result]", numba.njit(cache=True, nogil=True)(function))
