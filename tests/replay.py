"""A recovery replayed in a plain extended-period EPANET run, with nothing from Mainshock.

Each end of a damaged pipe gets a stub of half its length, with an emitter at the tip. A break
closes the pipe itself. Every instant is checked, since EPANET doesn't always say when it is wrong.
"""

import math
import os
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import epanet
import numpy as np
import pandas as pd
from epanet_plus import EpanetConstants as Codes

STEP_S, DAY_S, DAYS_AFTER = 900, 86_400, 2
REQUIRED_M, LEAK_AREA, DISCHARGE, WIDEST_M = 15.0, 0.03, 0.8, 8.0
FOOT, PSI_PER_FOOT, GRAVITY = 0.3048, 0.4333, 9.80665
FEET_CFS_PER_HORSEPOWER, LEAST_MULTIPLIER = 8.814, 0.001
FLOW_UNITS = {Codes.EN_GPM: 0.003785411784 / 60, Codes.EN_LPS: 0.001}
# At least 0.1 mm of head loss for each 100 L/s. With less, isolated regions are singular.
LEAST_SLOPE = b"[OPTIONS]\nRQTOL 0.0001\n"
# An instant is in balance if its errors add up to less than this share of the flow.
TOLERANCE = 0.01
# Trials, damping, and how often and how long statuses are checked: first the usual, then retries.
ATTEMPTS = [(40, 0, 2, 10), (200, 0.1, 2, 10), (200, 1, 10, 100), (200, 10, 1, 0)]


class Model:
    """A file open in the toolkit, in its own units. Nodes and links count from 1."""

    def __init__(self, path):
        self.handle = epanet.EN_createproject()[1]
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "model.inp")
            copy.write_bytes(LEAST_SLOPE + Path(path).read_bytes())
            self.open(str(copy), os.devnull, "")
        flow_code = self.getflowunits()
        is_metric = flow_code == Codes.EN_LPS
        self.flow_unit, self.length_unit = FLOW_UNITS[flow_code], 1 if is_metric else FOOT
        self.diameter_unit = 0.001 if is_metric else 0.0254
        self.pressure_unit = 1 if is_metric else FOOT / PSI_PER_FOOT
        links = range(1, self.getcount(Codes.EN_LINKCOUNT) + 1)
        self.pumps = [link for link in links if self.getlinktype(link) == Codes.EN_PUMP]
        for pump in self.pumps:
            self.draw_power_as_curve(pump, is_metric)
        for pattern in {pattern for _, base, pattern in self.demands() if base > 0 and pattern}:
            # A customer who asks for nothing at some hour still has water then, or hasn't.
            for period in range(1, self.getpatternlen(pattern) + 1):
                if not self.getpatternvalue(pattern, period):
                    self.setpatternvalue(pattern, period, LEAST_MULTIPLIER)
        self.setdemandmodel(Codes.EN_PDA, 0, REQUIRED_M / self.pressure_unit, 0.5)
        self.setoption(Codes.EN_EMITEXPON, 0.5)
        self.setoption(Codes.EN_EMITBACKFLOW, 0)
        self.setoption(Codes.EN_UNBALANCED, 0)
        self.setoption(Codes.EN_ACCURACY, 0.001)
        self.setstatusreport(0)

    def __getattr__(self, name):
        function = getattr(epanet, f"EN_{name}")

        def call(*arguments):
            code, *values = function(self.handle, *arguments)
            if code >= 100:
                raise RuntimeError(f"EN_{name}{arguments}: {epanet.EN_geterror(code)[1]}")
            return values[0] if len(values) == 1 else values

        setattr(self, name, call)
        return call

    def draw_power_as_curve(self, pump, is_metric):
        """EPANET stalls a pump of constant power for good, once its flow has been zero."""
        if not (horsepower := self.getlinkvalue(pump, Codes.EN_PUMP_POWER)):
            return
        if is_metric:
            raise ValueError("EPANET 2.3 misreads the power of a pump in metric units.")
        feet = np.geomspace(3000, 1, 150)
        flows = FEET_CFS_PER_HORSEPOWER * horsepower / feet * FOOT**3 / self.flow_unit
        self.addcurve(f"power-{pump}")
        curve = self.getcurveindex(f"power-{pump}")
        self.setcurve(curve, flows.tolist(), feet.tolist(), len(feet))
        self.setlinkvalue(pump, Codes.EN_PUMP_HCURVE, curve)

    def demands(self):
        """The junction, base demand and pattern of each."""
        default = int(self.getoption(Codes.EN_DEMANDPATTERN))
        for node in range(1, self.junctions + 1):
            for category in range(1, self.getnumdemands(node) + 1):
                pattern = self.getdemandpattern(node, category) or default
                yield node, self.getbasedemand(node, category), pattern

    @property
    def junctions(self):
        return self.getcount(Codes.EN_NODECOUNT) - self.getcount(Codes.EN_TANKCOUNT)

    def nodes(self, code):
        return np.array(self.getnodevalues_NPY(code))

    def links(self, code):
        return np.array(self.getlinkvalues_NPY(code))

    def ends(self):
        links = range(1, self.getcount(Codes.EN_LINKCOUNT) + 1)
        return np.array([self.getlinknodes(link) for link in links]) - 1

    def add_junction(self, name, elevation):
        self.setjuncdata(self.addnode(name, Codes.EN_JUNCTION), elevation, 0, "")

    def add_pipe(self, name, start, end, *length_diameter_roughness_loss):
        link = self.addlink(name, Codes.EN_PIPE, start, end)
        self.setpipedata(link, *length_diameter_roughness_loss)
        return link


def bores_m2(model, ends):
    """By link. A placeholder takes the widest real pipe that it joins, or the widest of all."""
    diameter = model.links(Codes.EN_DIAMETER) * model.diameter_unit
    is_pipe = [model.getlinktype(link + 1) <= Codes.EN_PIPE for link in range(len(ends))]
    real = diameter * is_pipe * (diameter <= WIDEST_M)
    for link in np.flatnonzero(diameter > WIDEST_M):
        diameter[link] = real[np.isin(ends, ends[link]).any(axis=1)].max() or real.max()
    return math.pi / 4 * diameter**2


def add_damage(model, work_list):
    """Draws the stubs. Returns what happens, as (second, toolkit call, its arguments)."""
    ends, elevation = model.ends(), model.nodes(Codes.EN_ELEVATION)
    bores, ids = bores_m2(model, ends), [model.getnodeid(n + 1) for n in range(len(elevation))]
    junctions = model.junctions
    sizes = Codes.EN_LENGTH, Codes.EN_DIAMETER, Codes.EN_ROUGHNESS, Codes.EN_MINORLOSS
    events = []
    for pipe in work_list.itertuples():
        link = model.getlinkindex(pipe.Index)
        shut, reopen = round(3600 * pipe.shut_hour), round(3600 * pipe.reopen_hour)
        length, diameter, roughness, loss = (model.getlinkvalue(link, code) for code in sizes)
        area = min(1, LEAK_AREA * pipe.leaks + pipe.breaks) * bores[link - 1]
        emitter = DISCHARGE * area / 2 * math.sqrt(2 * GRAVITY * model.pressure_unit)
        for side, node in enumerate(ends[link - 1]):
            name = f"stub-{link}-{side}"
            # A tank's elevation isn't that of the ground.
            ground = elevation[node] if node < junctions else elevation[ends[link - 1]].min()
            model.add_junction(name, ground)
            model.add_pipe(name, ids[node], name, length / 2, diameter, roughness, loss / 2)
            tip = model.getnodeindex(name)
            model.setnodevalue(tip, Codes.EN_EMITTER, emitter / model.flow_unit)
            events.append((shut, model.setnodevalue, (tip, Codes.EN_EMITTER, 0)))
        gate = link
        is_check_valve = model.getlinktype(link) == Codes.EN_CVPIPE
        if is_check_valve or model.getlinkvalue(link, Codes.EN_LINK_INCONTROL):
            # Its status isn't ours to set, so a short pipe in series is closed instead.
            name, (start, end) = f"gate-{link}", ends[link - 1]
            model.add_junction(name, elevation[ends[link - 1]].min())
            model.setlinknodes(link, model.getnodeindex(ids[start]), model.getnodeindex(name))
            gate = model.add_pipe(name, name, ids[end], 1, diameter, roughness, 0)
        if model.getlinkvalue(gate, Codes.EN_INITSTATUS):
            closes = 0 if pipe.breaks else shut
            events.append((closes, model.setlinkvalue, (gate, Codes.EN_STATUS, 0)))
            events.append((reopen, model.setlinkvalue, (gate, Codes.EN_STATUS, 1)))
    return sorted(events, key=lambda event: event[0])


class Run:
    """From time zero: what each of the file's junctions asks and gets in each step."""

    def __init__(self, path, work_list, seconds):
        self.model = model = Model(path)
        self.own = model.junctions
        events = add_damage(model, work_list)
        self.ends, self.elevation = model.ends(), model.nodes(Codes.EN_ELEVATION)
        self.junctions = model.junctions
        stores = range(self.junctions, len(self.elevation))
        self.tanks = [node for node in stores if model.getnodetype(node + 1) == Codes.EN_TANK]
        self.plain_cpu_s, self.retries, steps = 0.0, 0, []
        model.settimeparam(Codes.EN_DURATION, seconds)
        model.settimeparam(Codes.EN_REPORTSTEP, STEP_S)
        model.openH()
        model.initH(Codes.EN_NOSAVE)
        now = 0
        while now < seconds:
            while events and events[0][0] <= now:
                _, call, arguments = events.pop(0)
                call(*arguments)
            is_balanced = self.solve()
            asked, given = (model.nodes(c) for c in (Codes.EN_FULLDEMAND, Codes.EN_DEMANDFLOW))
            given = np.clip(given, 0, np.maximum(asked, 0))
            steps.append((now, is_balanced, asked[: self.own], given[: self.own]))
            until = min(events[0][0] if events else seconds, seconds)
            model.settimeparam(Codes.EN_HYDSTEP, min(STEP_S, until - now))
            now += model.nextH()
        model.closeH()
        model.deleteproject()
        self.starts, self.is_balanced, self.asked, self.given = map(
            np.array, zip(*steps, strict=True)
        )

    def solve(self):
        model = self.model
        options = Codes.EN_TRIALS, Codes.EN_DAMPLIMIT, Codes.EN_CHECKFREQ, Codes.EN_MAXCHECK
        for attempt, values in enumerate(ATTEMPTS):
            for option, value in zip(options, values, strict=True):
                model.setoption(option, value)
            start = time.process_time()
            code, _ = epanet.EN_runH(model.handle)
            self.plain_cpu_s += 0 if attempt else time.process_time() - start
            self.retries += attempt > 0
            if code >= 100 or self.runs_a_pump_backwards() or self.empties_a_tank():
                continue
            if self.error() < TOLERANCE:
                return True
        return False

    def runs_a_pump_backwards(self):
        """A curve of many points lets it. Start that pump again from rest."""
        model = self.model
        flows = {pump: model.getlinkvalue(pump, Codes.EN_FLOW) for pump in model.pumps}
        backwards = [pump for pump, flow in flows.items() if flow * model.flow_unit < -1e-4]
        if backwards:
            for pump in backwards:
                model.setlinkvalue(pump, Codes.EN_STATUS, 0)
            epanet.EN_runH(model.handle)
            for pump in backwards:
                model.setlinkvalue(pump, Codes.EN_STATUS, 1)
        return bool(backwards)

    def empties_a_tank(self):
        """EPANET lets a tank with under a second of water supply a whole step. Empty it now."""
        model, is_wrong = self.model, False
        for node in (tank + 1 for tank in self.tanks):
            outflow = -model.getnodevalue(node, Codes.EN_DEMAND) * model.flow_unit
            volume, least = (
                model.getnodevalue(node, code) * model.length_unit**3
                for code in (Codes.EN_TANKVOLUME, Codes.EN_MINVOLUME)
            )
            if outflow > 1e-4 and volume - least < outflow:
                level = model.getnodevalue(node, Codes.EN_MINLEVEL)
                model.setnodevalue(node, Codes.EN_TANKLEVEL, level)
                is_wrong = True
        return is_wrong

    def error(self):
        """What the open links bring to each junction, against what its pressure lets out."""
        model, nodes = self.model, len(self.elevation)
        flow = model.links(Codes.EN_FLOW)
        brought = np.bincount(self.ends[:, 1], flow, nodes)
        brought -= np.bincount(self.ends[:, 0], flow, nodes)
        pressure = np.maximum(model.nodes(Codes.EN_HEAD) - self.elevation, 0) * model.length_unit
        asked = model.nodes(Codes.EN_FULLDEMAND)
        taken = np.where(asked > 0, asked * np.sqrt(np.minimum(pressure / REQUIRED_M, 1)), asked)
        taken += model.nodes(Codes.EN_EMITTER) * np.sqrt(pressure / model.pressure_unit)
        errors = np.abs(brought - taken)[: self.junctions]
        return errors.sum() / np.maximum(taken, asked)[: self.junctions].clip(0).sum()


@dataclass
class Replay:
    lost_days: float
    """For each customer, weighted by mean demand."""
    loss: pd.Series
    """By the hour at which each step starts."""
    unbalanced_days: float
    """The length of the steps that stayed out of balance, in either run."""
    plain_cpu_s: float
    """In EPANET's solver for the damaged run, without the checks and retries."""


def mean_demands(path):
    model = Model(path)
    means = np.zeros(model.junctions)
    for node, base, pattern in model.demands():
        means[node - 1] += base * (model.getaveragepatternvalue(pattern) if pattern else 1)
    model.deleteproject()
    return means.clip(0)


def replay_seconds(work_list, least_days=0):
    last_repair = 3600 * work_list["reopen_hour"].max()
    return round(max(last_repair + DAYS_AFTER * DAY_S, least_days * DAY_S))


def replay(path, work_list, least_days=0):
    """`work_list` has, by pipe: `leaks`, `breaks`, `shut_hour` and `reopen_hour`."""
    seconds = replay_seconds(work_list, least_days)
    runs = damaged, whole = Run(path, work_list, seconds), Run(path, work_list[:0], seconds)
    starts = np.union1d(damaged.starts, whole.starts)
    rows = [np.searchsorted(run.starts, starts, "right") - 1 for run in runs]
    given, usual = damaged.given[rows[0]], whole.given[rows[1]]
    # A trickle through EPANET's closed links is no supply to lose.
    is_supplied = usual > 0.001 * np.abs(whole.asked[rows[1]])
    service = np.divide(given, usual, out=np.ones_like(usual), where=is_supplied).clip(max=1)
    loss = np.average(1 - service, axis=1, weights=mean_demands(path))
    days = np.diff(starts, append=seconds) / DAY_S
    is_balanced = damaged.is_balanced[rows[0]] & whole.is_balanced[rows[1]]
    return Replay(
        loss @ days, pd.Series(loss, starts / 3600), days[~is_balanced].sum(), damaged.plain_cpu_s
    )
