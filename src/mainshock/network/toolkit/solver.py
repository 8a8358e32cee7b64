"""EPANET's hydraulic solver, kept open from one state of the network to the next."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import repeat
from typing import NamedTuple

import epanet
import numpy as np
from epanet_plus import EpanetConstants as Codes

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.units import FOOT
from mainshock.network.inp_text import InpText
from mainshock.network.toolkit import direct
from mainshock.network.toolkit.opening import LEAST_GRADIENT
from mainshock.network.toolkit.project import Project, open_project
from mainshock.network.toolkit.switches import Switches
from mainshock.network.toolkit.tanks import Tanks

# EPANET's own factors, from a foot of water.
_PSI = 0.4333
_BY_WEIGHT = {Codes.EN_PSI: _PSI, Codes.EN_KPA: 6.895 * _PSI, Codes.EN_BAR: 0.068948 * _PSI}
_BY_HEIGHT = {Codes.EN_METERS: FOOT, Codes.EN_FEET: 1.0}
LARGEST_EMITTER = 51.0
"""EPANET caps a coefficient just above this, which is an opening of 14 m2."""
LEAST_RESISTANCE_S_M2 = LEAST_GRADIENT / 2 / FOOT**2
"""An emitter needs at least this head for each m3/s, however large it is."""
_FOREVER_S = 2**30
_HEAD_LOSS_FORMULAS = {Codes.EN_HW: "H-W", Codes.EN_DW: "D-W", Codes.EN_CM: "C-M"}
_WATER_VISCOSITY_M2_S = 1.1e-5 * FOOT**2


class SolverOptions(NamedTuple):
    """The options TRIALS, ACCURACY, CHECKFREQ, MAXCHECK and DAMPLIMIT, and emitters' backflow."""

    trials: int
    accuracy: float
    check_every: int
    check_until: int
    damp_below: float = 0.0
    has_backflow: bool = False


_OPTIONS = (
    *(Codes.EN_TRIALS, Codes.EN_ACCURACY, Codes.EN_CHECKFREQ, Codes.EN_MAXCHECK),
    *(Codes.EN_DAMPLIMIT, Codes.EN_EMITBACKFLOW),
)
_TIMES = (
    *(Codes.EN_HYDSTEP, Codes.EN_PATTERNSTEP, Codes.EN_PATTERNSTART),
    *(Codes.EN_STARTTIME, Codes.EN_DURATION),
)


class Outflows(NamedTuple):
    """By node."""

    demands_m3_s: FloatArray
    emitters: FloatArray
    """Each lets out its coefficient x the square root of the head above its height."""
    heights_m: FloatArray
    limits_m: tuple[float, float] | None
    """The pressures at which demand begins and is met in full; None to meet it at any."""


class HeadsAndFlows(NamedTuple):
    """By node, then by link."""

    head_m: FloatArray
    leaked_m3_s: FloatArray
    """Through the model's own [LEAKAGE]."""
    flow_m3_s: FloatArray


class Friction(NamedTuple):
    """By link. A pump or valve has no length."""

    formula: str
    """H-W, D-W or C-M."""
    length_m: FloatArray
    diameter_m: FloatArray
    roughness: FloatArray
    """Hazen-Williams C, Darcy-Weisbach height in metres, or Manning's n."""
    minor_loss: FloatArray
    viscosity_m2_s: float


@dataclass(frozen=True)
class Snapshot:
    """All that the past leaves to the future."""

    time_s: int
    levels: list[float]
    commands: list[float]


@dataclass(frozen=True)
class ModelLayout:
    """Nodes and links in the toolkit's order, counted from 0."""

    link_ids: list[str]
    ends: IntArray
    is_pump: BoolArray
    is_junction: BoolArray
    is_watched: BoolArray
    """A junction that a control or a rule looks at."""
    has_datum: BoolArray
    """Its elevation affects a valve, a control, a rule or the model's own leakage."""
    elevation_m: FloatArray
    emitters: FloatArray
    """The model's own: flow in m3/s at a metre of pressure."""
    emitter_exponent: float
    tanks: IntArray
    lowest_m: FloatArray
    highest_m: FloatArray
    """Heads, by tank. The highest is infinite where it may overflow."""
    friction: Friction
    demand_law: tuple[float, float, float] | None
    """The file's own minimum and required pressures in metres, and exponent, if it names PDA."""
    step_s: int
    pattern_step_s: int
    pattern_start_s: int
    clock_start_s: int
    duration_s: int


class Solver:
    """The caller gives every demand and emitter; those in the file are in `layout`."""

    def __init__(self, project: Project) -> None:
        self._project, self._handle = project, project.handle
        self._nodes = project.get("count", Codes.EN_NODECOUNT)
        self._links = project.get("count", Codes.EN_LINKCOUNT)
        links = range(1, self._links + 1)
        kinds = np.array([project.get("linktype", link) for link in links])
        gravity = project.get("option", Codes.EN_SP_GRAVITY)
        unit = int(project.get("option", Codes.EN_PRESS_UNITS))
        self._per_metre = (_BY_HEIGHT.get(unit) or _BY_WEIGHT[unit] * gravity) / FOOT
        self._emitter_per_metre = 1.0 if project.is_metric else _PSI * gravity / FOOT
        self._has_leakage = any(row.section == "LEAKAGE" for row in project.source.rows)
        self.layout = self._read_layout(kinds)
        self.file_options = self._read_options()
        self._options: SolverOptions | None = None
        self._emitter_unit = project.flow_unit * math.sqrt(self._emitter_per_metre)
        self._demands = self._emitters = self._zeros = np.zeros(self._nodes)
        self._elevations = self.layout.elevation_m
        self.tanks = Tanks(project, self.layout.tanks)
        self._take_over()
        self.switches = Switches(project, kinds, self.layout.is_junction)
        self.time_s = 0

    def _read(self, code: int) -> FloatArray:
        return direct.node_values(self._handle, code, self._nodes)

    def _read_options(self) -> SolverOptions:
        trials, accuracy, every, until, damp, _ = (self._project.get("option", c) for c in _OPTIONS)
        return SolverOptions(int(trials), accuracy, int(every), int(until), damp)

    def _read_layout(self, link_kinds: IntArray) -> ModelLayout:
        project, metre = self._project, self._project.length_unit
        kinds = np.array([project.get("nodetype", node + 1) for node in range(self._nodes)])
        is_junction, tanks = kinds == Codes.EN_JUNCTION, np.flatnonzero(kinds == Codes.EN_TANK)
        elevation = self._read(Codes.EN_ELEVATION)
        exponent = project.get("option", Codes.EN_EMITEXPON)
        emitter_unit = project.flow_unit * self._emitter_per_metre**exponent
        highest = elevation + self._read(Codes.EN_MAXLEVEL)
        highest[self._read(Codes.EN_CANOVERFLOW) > 0] = math.inf
        ends = np.array([project.get("linknodes", link + 1) for link in range(self._links)]) - 1
        is_watched = is_junction & (self._read(Codes.EN_NODE_INCONTROL) > 0)
        at_valve = np.isin(np.arange(self._nodes), ends[link_kinds > Codes.EN_PUMP])
        return ModelLayout(
            project.link_ids(),
            ends,
            link_kinds == Codes.EN_PUMP,
            is_junction,
            is_watched,
            is_watched | at_valve | self._has_leakage,
            elevation * metre,
            self._read(Codes.EN_EMITTER) * emitter_unit,
            exponent,
            tanks,
            (elevation + self._read(Codes.EN_MINLEVEL))[tanks] * metre,
            highest[tanks] * metre,
            self._read_friction(),
            self._read_demand_law(),
            *(project.get("timeparam", code) for code in _TIMES),
        )

    def _read_demand_law(self) -> tuple[float, float, float] | None:
        kind, lowest, required, exponent = self._project.get("demandmodel")
        law = lowest / self._per_metre, required / self._per_metre, exponent
        return law if kind == Codes.EN_PDA else None

    def _read_friction(self) -> Friction:
        project, metre = self._project, self._project.length_unit
        formula = _HEAD_LOSS_FORMULAS[int(project.get("option", Codes.EN_HEADLOSSFORM))]
        return Friction(
            formula,
            project.link_values(Codes.EN_LENGTH) * metre,
            project.link_values(Codes.EN_DIAMETER) * project.diameter_unit,
            project.link_values(Codes.EN_ROUGHNESS) * (metre / 1000 if formula == "D-W" else 1),
            project.link_values(Codes.EN_MINORLOSS),
            project.get("option", Codes.EN_SP_VISCOS) * _WATER_VISCOSITY_M2_S,
        )

    def _take_over(self) -> None:
        do = self._project.do
        flat = self._project.add_flat_pattern()
        # A change of units isn't exactly reversible, so every state starts from after one.
        others = self._elevations + self.layout.is_junction
        self._change(Codes.EN_ELEVATION, others, self._elevations, self._project.length_unit)
        for node in np.flatnonzero(self.layout.is_junction).tolist():
            if not self._project.get("numdemands", node + 1):
                do("adddemand", node + 1, 0.0, "", "")
        for category in self._project.categories():
            do("setbasedemand", *category, 0.0)
            do("setdemandpattern", *category, flat)
        for node in np.flatnonzero(self.layout.emitters).tolist():
            do("setnodevalue", node + 1, Codes.EN_EMITTER, 0.0)
        for code, value in ((Codes.EN_DEMANDMULT, 1), (Codes.EN_EMITEXPON, 0.5)):
            do("setoption", code, float(value))
        # The file's extra tests of convergence give way to the caller's own balance.
        for code in (Codes.EN_UNBALANCED, Codes.EN_HEADERROR, Codes.EN_FLOWCHANGE):
            do("setoption", code, 0.0)
        do("setreport", "MESSAGES NO")
        do("setstatusreport", 0)
        do("settimeparam", Codes.EN_DURATION, _FOREVER_S)

    def give(self, outflows: Outflows) -> None:
        project, (demands, emitters, heights, limits) = self._project, outflows
        low, high = (self._per_metre * each for each in limits or (0, 1))
        project.do("setdemandmodel", Codes.EN_PDA if limits else Codes.EN_DDA, low, high, 0.5)
        self._change(Codes.EN_BASEDEMAND, self._demands, demands, project.flow_unit)
        self._change(Codes.EN_EMITTER, self._emitters, emitters, self._emitter_unit)
        if heights is not self._elevations:
            self._change(Codes.EN_ELEVATION, self._elevations, heights, project.length_unit)
        self._demands, self._emitters, self._elevations = demands, emitters, heights

    def _change(self, code: int, before: FloatArray, after: FloatArray, unit: float) -> None:
        (changed,) = (before != after).nonzero()
        nodes, values = (changed + 1).tolist(), (after[changed] / unit).tolist()
        list(map(epanet.EN_setnodevalue, repeat(self._handle), nodes, repeat(code), values))

    def restart(self, snapshot: Snapshot | None) -> None:
        """Forget every flow, and go to a snapshot, or to the start of the file's own run."""
        self.tanks.set_levels(snapshot.levels if snapshot else self.tanks.first_levels)
        # EPANET's first guesses depend on which emitters are set.
        self._change(Codes.EN_EMITTER, self._emitters, self._zeros, 1)
        self._emitters = self._zeros
        self.switches.restart(snapshot.commands if snapshot else None)
        self.time_s = snapshot.time_s if snapshot else 0
        self._project.do("settimeparam", Codes.EN_HTIME, self.time_s)

    def snapshot(self) -> Snapshot:
        return Snapshot(self.time_s, self.tanks.levels(), self.switches.commands())

    def run(self, options: SolverOptions) -> bool:
        """Solve from the flows that there are. False where EPANET doesn't converge."""
        if options != self._options:
            for code, value in zip(_OPTIONS, options, strict=True):
                self._project.do("setoption", code, float(value))
            self._options = options
        trials = direct.run(self._handle)
        return trials is not None and trials <= options.trials

    def read(self) -> HeadsAndFlows:
        flow = self._project.flow_unit
        return HeadsAndFlows(
            self._read(Codes.EN_HEAD) * self._project.length_unit,
            self._read(Codes.EN_LEAKAGEFLOW) * flow if self._has_leakage else self._zeros,
            self._project.link_values(Codes.EN_FLOW) * flow,
        )

    def emitted_m3_s(self) -> FloatArray:
        """Stale where there is no emitter."""
        return self._read(Codes.EN_EMITTERFLOW) * self._project.flow_unit

    def ignore_report_step(self) -> None:
        """EPANET ends a step at each reporting time, though nothing changes then."""
        self._project.do("settimeparam", Codes.EN_REPORTSTEP, _FOREVER_S)

    def advance(self, longest_s: int) -> int:
        """Fill and drain the tanks until a control or a rule acts. The seconds that passed."""
        self._project.do("settimeparam", Codes.EN_HYDSTEP, longest_s)
        with self.switches.under_rules():
            passed = int(self._project.do("nextH"))
        self.time_s += passed
        return passed


@contextmanager
def open_solver(source: InpText) -> Iterator[Solver]:
    with open_project(source) as project:
        solver = Solver(project)
        project.open_hydraulics()
        try:
            yield solver
        finally:
            epanet.EN_closeH(project.handle)
