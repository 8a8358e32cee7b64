"""The choices of a plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mainshock.core.arrays import require_range, require_whole
from mainshock.core.errors import InputError, require_choice
from mainshock.network.materials import material_with_joint

TRM, MODIFIED_TRM, EBC_TRM = "trm", "modified-trm", "ebc-trm"
FLOW, MULTI_ATTRIBUTE = "flow-resilience", "multi-attribute"
REPAIRS, CONNECTED = "expected-repairs", "connected-demand"
SERVICEABILITY, LOST_DAYS = "serviceability", "lost-service-days"
OUTCOMES = (REPAIRS, CONNECTED, SERVICEABILITY, LOST_DAYS)
OBJECTIVES = (TRM, MODIFIED_TRM, EBC_TRM, FLOW, MULTI_ATTRIBUTE, *OUTCOMES)
REPLACE, ADD = "replace", "add"
NEARBY, DEAD_ENDS = "farahmandfar-2018", "assad-2019"
OPTIMISERS = ("auto", "genetic", NEARBY, DEAD_ENDS)
MAX_BUDGETS = 100


def sense_of(objective: str) -> int:
    """1 where more is better, and -1 where less is."""
    return -1 if objective in (REPAIRS, LOST_DAYS) else 1


@dataclass(frozen=True)
class PlanSettings:
    """The keys of `[plan]`."""

    budgets: Sequence[float]
    objective: str = LOST_DAYS
    actions: Sequence[str] = (REPLACE,)
    replace_materials: Sequence[str] | None = None
    replace_pipes: Sequence[str] | None = None
    replacement_material: str = "ductile iron"
    upsize_mm: float = 0
    new_pipe_rule: str = NEARBY
    new_pipes_file: Path | None = None
    max_new_pipes: int = 500
    max_new_length_m: float | None = None
    replace_cost_per_mm_m: float = 1.04  # Farahmandfar and Piratla (2018)
    add_cost_per_mm_m: float = 2.33
    replace_cost_per_m: Sequence[Sequence[float]] = ()
    add_cost_per_m: Sequence[Sequence[float]] = ()
    force: Sequence[str] = ()
    exclude: Sequence[str] = ()
    optimiser: str = "auto"
    search_samples: int | None = None
    service_samples: int = 200
    effort: float = 1
    population: int = 100
    generations: int | None = None
    time_limit_s: float = 600

    def __post_init__(self) -> None:
        require_choice("The objective", self.objective, OBJECTIVES)
        require_choice("The optimiser", self.optimiser, OPTIMISERS)
        require_choice("new_pipe_rule", self.new_pipe_rule, (NEARBY, DEAD_ENDS))
        for action in self.actions:
            require_choice("An action", action, (REPLACE, ADD))
        require_range("The number of budgets", len(self.budgets), 1, MAX_BUDGETS)
        require_range("A budget", self.budgets, 0, 1e15)
        require_range("upsize_mm", self.upsize_mm, 0, 2000)
        require_range("A unit cost", [self.replace_cost_per_mm_m, self.add_cost_per_mm_m], 1e-9)
        require_range("max_new_length_m", self.max_new_length_m or 1, 0, 1e5)
        require_range("effort", self.effort, 0.01, 1000)
        require_range("time_limit_s", self.time_limit_s, open_low=True)
        require_whole("max_new_pipes", self.max_new_pipes, 0, 100_000)
        require_whole("search_samples", self.search_samples or 2, 2, 1_000_000)
        require_whole("service_samples", self.service_samples)
        require_whole("population", self.population, 2, 10_000)
        require_whole("generations", self.generations or 1, 1)
        material_with_joint(self.replacement_material)
        for name in ("replace_cost_per_m", "add_cost_per_m"):
            rows = getattr(self, name)
            if any(len(row) != 2 for row in rows) or (np.diff([r[0] for r in rows]) <= 0).any():
                raise InputError(
                    f"{name} isn't a table by rising diameter.",
                    "Write it as [[diameter in mm, cost of a metre], ...].",
                )
            require_range(name, rows, open_low=True)
        if both := sorted({*self.force} & {*self.exclude}):
            raise InputError(f"Pipe {both[0]} is both forced and excluded.", "Keep it in one list.")
        if self.new_pipes_file is not None and ADD not in self.actions:
            raise InputError("new_pipes_file would go unused.", 'Put "add" among the actions.')
