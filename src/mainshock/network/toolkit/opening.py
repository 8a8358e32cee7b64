"""Opening a model in EPANET, and explaining a refusal.

A model is opened from memory, with no report file. On Windows a child process inherits EPANET's
open files, which then can't be deleted, and EPANET can't open a path outside the ANSI code page.
"""

import ctypes
import locale
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import epanet
from epanet_plus import EpanetConstants as Codes

from mainshock.core.errors import InputError
from mainshock.network.inp_text import InpText
from mainshock.network.toolkit import direct

_NEEDED_SECTIONS = (("JUNCTIONS",), ("RESERVOIRS", "TANKS"))
_WINDOWS_MAX_PATH = 260
# The least slope of a link's head loss, in ft per ft3/s. With EPANET's own 1e-7, rounding of the
# heads at open valves and short, wide pipes moves more water than a small town uses. This adds at
# most 0.6 mm of head loss for each m3/s.
LEAST_GRADIENT = 1e-4
_FIXES = {
    "202": "Correct that number.",
    "203": "Add the node to [JUNCTIONS], [RESERVOIRS] or [TANKS], or correct its id here.",
    "204": "Add the link, or correct its id here.",
    "205": "Add the pattern to [PATTERNS], or correct its id here.",
    "206": "Add the curve to [CURVES], or correct its id here.",
    "215": "Give each node, and each link, an id of its own.",
    "222": "Connect the link to two different nodes.",
}


@contextmanager
def open_model(source: InpText) -> Iterator[int]:
    """The handle of an EPANET project."""
    # EPANET refuses text with no junction or no source, but its damage can still be estimated.
    sections = {row.section for row in source.rows}
    lacking = [each[0] for each in _NEEDED_SECTIONS if sections.isdisjoint(each)]
    text = source.toolkit_text.removesuffix("[END]\n") + f"[OPTIONS]\nRQTOL {LEAST_GRADIENT}\n"
    text += "".join(f"[{section}]\n~{section}~ 0\n" for section in lacking)
    with _empty_project() as handle:
        if code := direct.open_text(handle, text, os.devnull.encode()):
            raise _refusal(code, _report_of(text), source)
        for section in lacking:
            _, placeholder = epanet.EN_getnodeindex(handle, f"~{section}~")
            epanet.EN_deletenode(handle, placeholder, Codes.EN_UNCONDITIONAL)
        yield handle


@contextmanager
def _empty_project() -> Iterator[int]:
    # Creating a project changes the whole process's decimal mark.
    numeric_locale = locale.setlocale(locale.LC_NUMERIC)
    _, handle = epanet.EN_createproject()
    locale.setlocale(locale.LC_NUMERIC, numeric_locale)
    try:
        yield handle
    finally:
        epanet.EN_close(handle)
        epanet.EN_deleteproject(handle)


def _report_of(text: str) -> str:
    """EPANET names a faulty row only in a report file. Empty if that file can't be written."""
    try:
        with tempfile.TemporaryDirectory(prefix="mainshock-", ignore_cleanup_errors=True) as folder:
            with _empty_project() as handle:
                direct.open_text(handle, text, _c_path(folder) + b"/model.rpt")
            return Path(folder, "model.rpt").read_text(encoding="ascii", errors="replace")
    except (OSError, UnicodeError):
        return ""


def _c_path(folder: str) -> bytes:
    """As C's fopen takes it. On Windows that is the ANSI code page, which holds any short name."""
    if sys.platform == "win32":
        short = ctypes.create_unicode_buffer(_WINDOWS_MAX_PATH)
        ctypes.windll.kernel32.GetShortPathNameW(folder, short, len(short))
        return (short.value or folder).encode("mbcs")
    return os.fsencode(folder)


def _refusal(code: int, report: str, source: InpText) -> InputError:
    errors = re.findall(r"Error (\d+): (.*?):?\s*\n(.*);(\d+)\s", report)
    if not errors:
        reason = epanet.EN_geterror(code)[1]
        return InputError(
            f"EPANET refuses the file ({reason}).", "Check it in EPANET.", source.path
        )
    number, message, row, line = errors[0]
    # A rule's fault is named in a line of its own, before the row.
    rule = re.search(r"Error (\d+): (.*) following line of (.*):", report)
    if number == "200" and rule:
        number, message = rule[1], f"{rule[2]} {rule[3]}"
    others = f" It found {len(errors) - 1:,} more errors." if len(errors) > 1 else ""
    return InputError(
        source.restore(f"EPANET reports {message}, in the row '{row.strip()}'.{others}"),
        _FIXES.get(number, "Correct that row."),
        source.path,
        int(line),
    )
