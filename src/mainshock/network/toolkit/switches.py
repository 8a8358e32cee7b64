"""What a model's controls tell each link to do, and holding a link shut whatever they say.

A command is a pump's speed, a valve's setting, `OPEN` or `CLOSED`.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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
# EPANET refuses to close a pipe with a check valve, so its diameter is narrowed by this much.
_PINCH = 1e-4
_LEVEL_TOLERANCE = 1e-4
# EPANET treats a pump of 1 hp or kW as shut below half this flow. It goes with the power's root.
_STALLED_M3_S = 2e-5
# In hp or kW: either lifts 1 ft3/s by 300 m or more. Power goes with the cube of the speed.
_STARTING_POWER, _SLOWING = 120, 0.9
_LINK_WORDS = ("LINK", "PIPE", "PUMP", "VALVE")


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
        self._is_controlled = self._read(Codes.EN_LINK_INCONTROL) > 0
        is_switched = self._is_controlled | (kinds > Codes.EN_PIPE)
        self._switched = {link: int(kinds[link]) for link in _true(is_switched)}
        self._is_checked = kinds == Codes.EN_CVPIPE
        self._is_special = is_switched | self._is_checked
        self._starts_open = self._read(Codes.EN_INITSTATUS) > 0
        self._is_plain_and_open = self._starts_open & ~self._is_special
        self._patterns = self._read(Codes.EN_LINKPATTERN)
        self.may_open = self._starts_open | self._is_controlled | (self._patterns > 0)
        self._diameters, self._losses = (
            self._read(Codes.EN_DIAMETER),
            self._read(Codes.EN_MINORLOSS),
        )
        self._controls = self._read_controls(is_junction)
        self._by_pressure = [
            (link, each)
            for link, controls in self._controls.items()
            for each in controls
            if each.is_by_pressure
        ]
        self._power_pumps = {
            link: project.get("linkvalue", link + 1, Codes.EN_PUMP_POWER)
            for link in _true(kinds == Codes.EN_PUMP)
            if project.get("pumptype", link + 1) == Codes.EN_CONST_HP
        }
        self._has_rules = project.get("count", Codes.EN_RULECOUNT) > 0
        self._in_premises = self._read_premises()
        timers = {
            link: max(times)
            for link, controls in self._controls.items()
            if (times := [each.level for each in controls if each.kind == Codes.EN_TIMER])
        }
        self.last_timer_s = max(timers.values(), default=0.0)
        self.is_timed = [link in timers for link in self._switched]
        """By command: whether a control acts on its link at a time since the start."""
        self._held = np.zeros(len(kinds), dtype=bool)
        self._waiting: dict[int, tuple[float, int]] = {}
        """By held link: its last command, and the time up to which that is known."""
        # A change of units isn't exactly reversible, so every state starts from after one.
        for link in _true(self._is_checked):
            self._pinch(link, False)
        for link in self._controls:
            self._attach(link, True)

    def _read(self, code: int) -> FloatArray:
        return self._project.link_values(code)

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
            control = _Control(index, kind, command, node, level, is_by_pressure)
            controls.setdefault(link - 1, []).append(control)
        return controls

    def commands(self) -> list[float]:
        """For each link that can be switched; for one that is held, what it would be doing."""
        held = self._waiting
        return [held[link][0] if link in held else self._obeyed(link) for link in self._switched]

    def stalled_pumps(self, flow_m3_s: FloatArray) -> dict[int, float]:
        """The speeds of the constant-power pumps that are on, but have no flow."""
        still = [
            link
            for link, power in self._power_pumps.items()
            if flow_m3_s[link] < _STALLED_M3_S * math.sqrt(power)
        ]
        return {link: speed for link in still if (speed := self._obeyed(link)) != CLOSED}

    def restart_pumps(self, speeds: dict[int, float], run_trial: Callable[[], object]) -> None:
        """Once a trial takes a constant-power pump's flow to zero, EPANET leaves it shut for good.

        A restart is at 1 ft3/s, where a small pump has too little head to open the valve beyond it.
        So each starts fast, and slows in steps that are small enough for Newton's method.
        """
        fast = {
            link: max(speed, (_STARTING_POWER / self._power_pumps[link]) ** (1 / 3))
            for link, speed in speeds.items()
        }
        steps = max(math.log(speeds[link] / fast[link], _SLOWING) for link in speeds)
        for link in speeds:
            self._attach(link, False)
        # The first trial opens the valves, and takes the flow to zero again.
        for _ in range(2):
            for link, speed in fast.items():
                self._command(link, CLOSED)
                self._command(link, speed)
            run_trial()
        for step in range(math.ceil(steps) + 1):
            for link, speed in speeds.items():
                self._command(link, max(speed, fast[link] * _SLOWING**step))
            run_trial()
        for link, speed in speeds.items():
            self._command(link, speed)
            self._attach(link, True)

    @contextmanager
    def without_pressure_controls(self) -> Iterator[None]:
        free = [(link, each) for link, each in self._by_pressure if not self._held[link]]
        for link, control in free:
            self._attach_control(link, control, False)
        yield
        for link, control in free:
            self._attach_control(link, control, True)

    @property
    def has_pressure_controls(self) -> bool:
        return bool(self._by_pressure)

    def is_pressure_control_due(self) -> bool:
        """Whether the last solution's pressures call for a link to change."""
        return any(
            not self._held[link]
            and self._is_met(control)
            and not math.isclose(self._as_obeyed(link, control.command), self._obeyed(link))
            for link, control in self._by_pressure
        )

    def _as_obeyed(self, link: int, command: float) -> float:
        is_pump = self._switched[link] == Codes.EN_PUMP
        return {OPEN: 1.0, 0.0: CLOSED}.get(command, command) if is_pump else command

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
        changed = held != self._held
        set_value, handle = epanet.EN_setlinkvalue, self._project.handle
        for is_open, links in ((0.0, changed & held), (1.0, changed & ~held)):
            for link in _true(links & self._is_plain_and_open):
                set_value(handle, link + 1, Codes.EN_STATUS, is_open)
        for link in _true(changed & self._is_special):
            self._attach(link, not held[link])
            if link in self._waiting:
                self._command(link, self._waiting.pop(link)[0])
            elif link in self._switched:
                self._waiting[link] = self._obeyed(link), time_s
                self._command(link, CLOSED)
        self._held = held

    def follow(self, time_s: int, by_pressure: bool) -> None:
        """Note what their controls would have told the held links by now."""
        for link, (command, latest) in self._waiting.items():
            for control in self._controls.get(link, []):
                due = control.level
                if control.kind == Codes.EN_TIMEOFDAY:
                    due = time_s - (time_s + self._clock_start - control.level) % DAY
                if not control.node and latest <= due <= time_s:
                    command, latest = control.command, int(due)
                elif control.node and (by_pressure or not control.is_by_pressure):
                    command = control.command if self._is_met(control) else command
            self._waiting[link] = self._as_obeyed(link, command), time_s

    def _is_met(self, control: _Control) -> bool:
        def value(code: int) -> float:
            return float(self._project.get("nodevalue", control.node, code))

        level = value(Codes.EN_HEAD) - value(Codes.EN_ELEVATION)
        excess = (value(Codes.EN_PRESSURE) if control.is_by_pressure else level) - control.level
        return (excess if control.kind == Codes.EN_HILEVEL else -excess) >= -_LEVEL_TOLERANCE

    @contextmanager
    def under_rules(self) -> Iterator[None]:
        """While time passes, rules act on held links as on the others, and that is noted.

        One that a rule looks at stays shut, so that a standby pump starts when its partner stops.
        """
        held = list(self._waiting) if self._has_rules else []
        for link in held:
            if link not in self._in_premises:
                self._command(link, self._waiting[link][0])
        yield
        for link in held:
            obeyed = self._obeyed(link)
            if obeyed != CLOSED or link not in self._in_premises:
                self._waiting[link] = obeyed, self._waiting[link][1]
            self._command(link, CLOSED)

    def _read_premises(self) -> set[int]:
        named, is_premise = set(), False
        for row in self._project.source.rows:
            if row.section == "RULES":
                word, *rest = row.fields
                is_premise = word.upper() == "IF" or (is_premise and word.upper() in ("AND", "OR"))
                if is_premise and len(rest) > 1 and rest[0].upper() in _LINK_WORDS:
                    named.add(rest[1])
        ids = self._project.link_ids() if named else []
        return {link for link, name in enumerate(ids) if name in named}

    def _command(self, link: int, command: float) -> None:
        if command in (OPEN, CLOSED):
            self._set(link, Codes.EN_STATUS, float(command == OPEN))
        else:
            self._set(link, Codes.EN_SETTING, command)

    def _attach(self, link: int, is_free: bool) -> None:
        if self._is_checked[link]:
            self._pinch(link, not is_free)
        if self._patterns[link]:
            self._set(link, Codes.EN_LINKPATTERN, self._patterns[link] if is_free else 0.0)
        for control in self._controls.get(link, []):
            self._attach_control(link, control, is_free)

    def _attach_control(self, link: int, control: _Control, is_free: bool) -> None:
        if control.is_by_pressure:  # these act even when disabled
            place = link + 1 if is_free else 0, control.command, control.node, control.level
            self._project.do("setcontrol", control.index, control.kind, *place)
        else:
            self._project.do("setcontrolenabled", control.index, int(is_free))

    def _pinch(self, link: int, is_shut: bool) -> None:
        self._set(link, Codes.EN_DIAMETER, self._diameters[link] * (_PINCH if is_shut else 1))
        self._set(link, Codes.EN_MINORLOSS, self._losses[link])


def _true(mask: BoolArray) -> list[int]:
    return list(mask.nonzero()[0].tolist())
