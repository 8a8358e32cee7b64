"""Solving many variants of one hydraulic model."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.batches import Portable, RunBatches, split
from mainshock.hydraulics.openings import DamageState
from mainshock.hydraulics.outcome import solve_damaged
from mainshock.hydraulics.service import batch_size, seconds_each
from mainshock.hydraulics.simulation import NOTHING, HydraulicSimulation, Outages, require_model
from mainshock.network.model import Network
from mainshock.planning.works import Choice, Works, with_pipes

# Flow goes as diameter to this power, by Hazen and Williams.
_CAPACITY_POWER = 2.63


class DamageCase(NamedTuple):
    leaks: IntArray = NOTHING
    breaks: IntArray = NOTHING
    failed: IntArray = NOTHING
    outages: Outages = ()
    switched: int = -1
    """A pipe that is opened if it was shut, or the reverse."""


@dataclass(frozen=True)
class CaseSolver:
    simulation: HydraulicSimulation
    cases: Sequence[DamageCase]
    shut: BoolArray | None = None
    twin: IntArray | None = None
    """By pipe: another that closes when it breaks, or else itself."""

    def damage_state(self, case: DamageCase) -> DamageState:
        openings = self.simulation.openings
        damage = openings.damage_state(case.leaks, case.breaks, case.failed)
        if self.shut is not None:
            shut = self.shut ^ (np.arange(len(self.shut)) == case.switched)
            if self.twin is not None:
                shut[self.twin[case.breaks[openings.closes_when_broken[case.breaks]]]] = True
            damage.closed[openings.link_of_pipe[shut]] = True
        return damage

    def run(self, batch: range) -> FloatArray:
        simulation, served = self.simulation, np.full(len(batch), np.nan)
        with simulation.pool.lend() as engine:
            for place, case in enumerate(self.cases[batch.start : batch.stop]):
                damage = self.damage_state(case)
                if outcome := solve_damaged(simulation, engine, damage, case.failed, case.outages):
                    served[place] = outcome.figures[0]
        return served

    def _digest(self) -> str:
        digest = hashlib.sha256(require_model(self.simulation.network).source.toolkit_text.encode())
        digest.update(b"" if self.shut is None else self.shut.tobytes())
        for case in self.cases:
            digest.update(repr([*(part.tolist() for part in case[:3]), *case[3:]]).encode())
        return digest.hexdigest()

    def serviceability(self, stage: str, run_batches: RunBatches) -> FloatArray:
        """NaN where a case doesn't converge."""
        batches = split(len(self.cases), batch_size(self.simulation, len(self.cases)))
        job = Portable(self.run, seconds_each(self.simulation) * len(self.cases), self._digest())
        return np.concatenate([np.empty(0), *run_batches(stage, job, batches)])


@dataclass(frozen=True)
class CandidateModel:
    """One model in which any candidate can be tried by opening a pipe.

    A new pipe is that pipe. An upsized one has a twin beside it, which carries the extra flow.
    """

    network: Network
    switch: IntArray
    """By candidate: that pipe, or -1."""
    twin: IntArray

    def shut(self, choice: Choice) -> BoolArray:
        return np.isin(np.arange(len(self.twin)), self.switch[~choice])


def candidate_model(works: Works) -> CandidateModel:
    pipes, switch = works.whole.pipes, np.where(works.is_new, works.pipe, -1)
    twin = np.arange(works.pipes)
    if works.upsize_m:
        assert works.network.model is not None
        is_one_way = pipes.index[works.pipe].isin(works.network.model.one_way_links)
        is_twinned = ~works.is_new & ~is_one_way
        twins = pipes.iloc[works.pipe[is_twinned]]
        narrow = twins["diameter_m"]
        extra = (narrow + works.upsize_m) ** _CAPACITY_POWER - narrow**_CAPACITY_POWER
        twins = twins.assign(diameter_m=extra ** (1 / _CAPACITY_POWER))
        switch[is_twinned] = twin[works.pipe[is_twinned]] = works.pipes + np.arange(len(twins))
        twin = np.append(twin, switch[is_twinned])
        pipes = pd.concat([pipes, twins.set_axis([f"twin {n};" for n in range(len(twins))])])
    return CandidateModel(with_pipes(works.network, pipes), switch, twin)
