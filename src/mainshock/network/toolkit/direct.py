"""The calls that go to the binding's library directly, and not through its Python wrappers.

The wrappers hold the interpreter's lock while solving, copy arrays through lists, and can't give
the number of trials or the report. Its builds for all three systems export the C functions.
"""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import epanet
import numpy as np
from epanet_plus import EpanetConstants as Codes

from mainshock.core.arrays import FloatArray

_Pointer, _Code = ctypes.c_void_p, ctypes.c_int
_UNLOCKING, _LOCKING = ctypes.CDLL(epanet.__file__), ctypes.PyDLL(epanet.__file__)
LAST_WARNING = 99


def _function(library: ctypes.CDLL, name: str, *arguments: type) -> Callable[..., int]:
    function = library[f"EN_{name}"]
    function.argtypes = [_Pointer, *arguments]
    return function


# Handing the lock over costs more than a short call does.
_run = _function(_UNLOCKING, "runH", _Pointer)
_start = _function(_UNLOCKING, "initH", _Code)
_statistic = _function(_LOCKING, "getstatistic", _Code, _Pointer)
_get_nodes = _function(_LOCKING, "getnodevalues", _Code, _Pointer)
_get_links = _function(_LOCKING, "getlinkvalues", _Code, _Pointer)
_open = _function(_LOCKING, "openfrombuffer", *[ctypes.c_char_p] * 4)
_set_reporter = _function(_LOCKING, "setreportcallback", _Pointer)
_Reporter = ctypes.CFUNCTYPE(None, _Pointer, _Pointer, ctypes.c_char_p)


def open_text(handle: int, text: str, report: bytes) -> int:
    """EPANET's error code. The wrapper would pass the report's path as UTF-8, even on Windows."""
    return _open(handle, text.encode("ascii"), b"", report, b"")


@contextmanager
def report_lines(handle: int) -> Iterator[list[str]]:
    """What EPANET would write to its report file meanwhile. Opening a model ends that."""
    lines: list[str] = []
    reporter = _Reporter(lambda _data, _project, line: lines.append(line.decode("latin-1")))
    _set_reporter(handle, reporter)
    try:
        yield lines
    finally:
        _set_reporter(handle, None)


def start(handle: int) -> None:
    """Back to time zero, with the file's own statuses and first guesses of the flows."""
    _require(_start(handle, Codes.EN_INITFLOW))


def run(handle: int) -> int | None:
    """Solve the present instant. The number of trials, or None if the equations are singular."""
    if _run(handle, ctypes.byref(ctypes.c_long())) > LAST_WARNING:
        return None
    trials = ctypes.c_double()
    _require(_statistic(handle, Codes.EN_ITERATIONS, ctypes.byref(trials)))
    return int(trials.value)


def node_values(handle: int, code: int, nodes: int) -> FloatArray:
    values = np.empty(nodes)
    _require(_get_nodes(handle, code, values.ctypes.data))
    return values


def link_values(handle: int, code: int, links: int) -> FloatArray:
    values = np.empty(links)
    _require(_get_links(handle, code, values.ctypes.data))
    return values


def _require(code: int) -> None:
    if code:
        raise RuntimeError(epanet.EN_geterror(code)[1])
