"""The water in the tanks, where a recovery starts some time after its earthquake."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from mainshock.core.units import DAY
from mainshock.hydraulics.engine import Engine
from mainshock.network.toolkit.solver import Snapshot
from mainshock.recovery.solving import damage_state
from mainshock.recovery.timeline import RepairTimeline
from mainshock.recovery.undamaged import UndamagedRun

LONGEST_LEAD_IN_DAYS = 3


@dataclass(frozen=True)
class PresentTanks:
    elapsed_days: float
    levels: Mapping[int, float]
    """Those that were measured, by tank and in the model's own unit."""

    def origin(self, undamaged: UndamagedRun, engine: Engine, timeline: RepairTimeline) -> Snapshot:
        """The others are as the present damage would have left them since the earthquake."""
        usual, simulation = undamaged.origin, undamaged.simulation
        levels, seconds = usual.levels, round(min(self.elapsed_days, LONGEST_LEAD_IN_DAYS) * DAY)
        if seconds and len(self.levels) < len(levels):
            damage = damage_state(simulation, timeline, timeline.state_on(0))
            then = replace(usual, time_s=(usual.time_s - seconds) % int(DAY))
            run = undamaged.run_from(then, engine)
            run.set_aside(undamaged.idle_tanks(damage), damage.is_failed_tank)
            while run.stepper.seconds < seconds:
                run.step(damage, seconds - run.stepper.seconds)
            run.set_aside(damage.is_failed_tank, damage.is_failed_tank)
            levels = run.stepper.snapshot().levels
        return replace(usual, levels=[self.levels.get(n, each) for n, each in enumerate(levels)])
