"""What a model's controls tell each link to do, and holding a link shut whatever they say.

A command is a pump's speed, a valve's setting, `OPEN` or `CLOSED`.
"""

from dataclasses import dataclass

import epanet
import numpy as np
from epanet_plus import EpanetConstants as Codes

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.units import DAY
from mainshock.network.toolkit import direct
from mainshock.network.toolkit.project import Project

OPEN, CLOSED = float(Codes.EN_SET_OPEN), float(Codes.EN_SET_CLOSED)
# EPANET's inner statuses. Below _SHUT, the solver itself has closed the link for now.
_SHUT, _ACTIVE = 2, 4
_PRESSURE_VALVES = (Codes.EN_PRV, Codes.EN_PSV)
# EPANET refuses to close a pipe with a check valve, so its bore is narrowed by this much.
_PINCH = 1e-4


@dataclass(frozen=True)
class _Control:
    index: int
    kind: int
    command: float
    node: int
    level: float
    """Or a time, in seconds."""
    is_by_pressure: bool


class Switches:
    """Links are counted from 0 here."""

    def __init__(self, project: Project, kinds: IntArray, is_junction: BoolArray) -> None:
        self._project, self._kinds = project, kinds
        self._clock_start = project.get("timeparam", Codes.EN_STARTTIME)
        is_switched = (self._read(Codes.EN_LINK_INCONTROL) > 0) | (kinds > Codes.EN_PIPE)
        self._switched = {link: int(kinds[link]) for link in _true(is_switched)}
        self._is_checked = kinds == Codes.EN_CVPIPE
        self._is_special = is_switched | self._is_checked
        self._starts_open = self._read(Codes.EN_INITSTATUS) > 0
        self._is_plain_and_open = self._starts_open & ~self._is_special
        self._patterns = self._read(Codes.EN_LINKPATTERN)
        self._bores, self._losses = self._read(Codes.EN_DIAMETER), self._read(Codes.EN_MINORLOSS)
        self._controls = self._read_controls(is_junction)
        self._held = np.zeros(len(kinds), dtype=bool)
        self._waiting: dict[int, tuple[float, int]] = {}
        """By held link: its last command, and the time of it."""
        # A change of units isn't exactly reversible, so every state starts from after one.
        for link in _true(self._is_checked):
            self._pinch(link, False)
        for link in self._controls:
            self._attach(link, True)

    def _read(self, code: int) -> FloatArray:
        return direct.link_values(self._project.handle, code, len(self._kinds))

    def _set(self, link: int, code: int, value: float) -> None:
        self._project.do("setlinkvalue", link + 1, code, value)

    def _read_controls(self, is_junction: BoolArray) -> dict[int, list[_Control]]:
        project, controls = self._project, dict[int, list[_Control]]()
        rows = [row for row in project.source.rows if row.section == "CONTROLS"]
        for index, row in enumerate(rows, start=1):
            kind, link, command, node, level = project.get("control", index)
            if self._kinds[link - 1] == Codes.EN_GPV:  # the toolkit gives its curve's number
                command = CLOSED if row.fields[2].upper().startswith("CLOSED") else OPEN
            is_by_pressure = bool(node and is_junction[node - 1])
            if project.get("controlenabled", index):
                control = _Control(index, kind, command, node, level, is_by_pressure)
                controls.setdefault(link - 1, []).append(control)
        return controls

    def commands(self) -> list[float]:
        """For each link that can be switched; for one that is held, what it would be doing."""
        waiting = self._waiting
        return [
            waiting[link][0] if link in waiting else self._obeyed(link) for link in self._switched
        ]

    def _obeyed(self, link: int) -> float:
        handle, kind = self._project.handle, self._switched[link]
        status = epanet.EN_getlinkvalue(handle, link + 1, Codes.EN_PUMP_STATE)[1]
        if kind >= Codes.EN_PUMP and kind != Codes.EN_GPV:
            setting: float = epanet.EN_getlinkvalue(handle, link + 1, Codes.EN_SETTING)[1]
            if kind == Codes.EN_PUMP:
                return setting if setting and status != _SHUT else CLOSED
            if setting or status == _ACTIVE:
                return setting
        return CLOSED if status == _SHUT else OPEN

    def ways(self, commands: list[float]) -> tuple[BoolArray, BoolArray]:
        """By link: whether those commands let water through forwards, and backwards."""
        forth, back = self._starts_open.copy(), self._starts_open & ~self._is_checked
        for (link, kind), command in zip(self._switched.items(), commands, strict=True):
            is_one_way = kind == Codes.EN_PUMP or (kind in _PRESSURE_VALVES and command != OPEN)
            forth[link], back[link] = command != CLOSED, command != CLOSED and not is_one_way
        return forth, back

    def restart(self, commands: list[float] | None) -> None:
        """Back to time zero with nothing held; with the file's own commands unless given."""
        for link in _true(self._held & self._is_special):
            self._attach(link, True)
        self._held, self._waiting = np.zeros_like(self._held), {}
        direct.start(self._project.handle)
        for link, command in zip(self._switched, commands or [], strict=False):
            if command != self._obeyed(link):
                self._command(link, command)

    def hold(self, held: BoolArray, time_s: int) -> None:
        """Shut these links, and hand the others back to their controls."""
        changed, set_value, handle = (
            held != self._held,
            epanet.EN_setlinkvalue,
            self._project.handle,
        )
        for is_open, links in ((0.0, changed & held), (1.0, changed & ~held)):
            for link in _true(links & self._is_plain_and_open):
                set_value(handle, link + 1, Codes.EN_STATUS, is_open)
        for link in _true((held | self._held) & self._is_special):
            if changed[link]:
                self._attach(link, not held[link])
            if link in self._switched:
                obeyed = self._obeyed(link)
                # Rules stay in force, and may have reopened it since it was last shut.
                if link not in self._waiting or obeyed != CLOSED:
                    self._waiting[link] = obeyed, time_s
                self._command(link, CLOSED if held[link] else self._resumed(link, time_s))
        self._held = held

    def _resumed(self, link: int, time_s: int) -> float:
        """The command on release, after any timed controls that the link has missed."""
        command, since = self._waiting.pop(link)
        for control in self._controls.get(link, []):
            due = control.level
            if control.kind == Codes.EN_TIMEOFDAY:
                due = time_s - (time_s + self._clock_start - control.level) % DAY
            if not control.node and since <= due <= time_s:
                command, since = control.command, int(due)
        return command

    def _command(self, link: int, command: float) -> None:
        if command in (OPEN, CLOSED):
            self._set(link, Codes.EN_STATUS, float(command == OPEN))
        else:
            self._set(link, Codes.EN_SETTING, command)

    def _attach(self, link: int, is_free: bool) -> None:
        if self._is_checked[link]:
            self._pinch(link, not is_free)
        if self._patterns[link]:
            self._set(link, Codes.EN_LINKPATTERN, self._patterns[link] * is_free)
        for each in self._controls.get(link, []):
            if each.is_by_pressure:  # these act even when disabled
                place = (link + 1) * is_free, each.command, each.node, each.level
                self._project.do("setcontrol", each.index, each.kind, *place)
            else:
                self._project.do("setcontrolenabled", each.index, int(is_free))

    def _pinch(self, link: int, is_shut: bool) -> None:
        self._set(link, Codes.EN_DIAMETER, self._bores[link] * (_PINCH if is_shut else 1))
        self._set(link, Codes.EN_MINORLOSS, self._losses[link])


def _true(mask: BoolArray) -> list[int]:
    return list(mask.nonzero()[0].tolist())
