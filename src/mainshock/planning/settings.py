"""The choices of a plan."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from mainshock.core.arrays import require_range
from mainshock.core.errors import InputError
from mainshock.core.keys import STUDY_ONLY, Choice, Fix, Range, Section
from mainshock.core.values import Amount, File, Ids, Number, Size, Whole, Word
from mainshock.network.materials import material_with_joint
from mainshock.network.settings import MaterialName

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

_Listed = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
_Name = Annotated[str, Word, AfterValidator(lambda name: name.replace("_", "-").replace(" ", "-"))]
_Budgets = Annotated[list[Number], _Listed, Fix("Give amounts of money, as in [1e6, 2e6].")]
_UnitCost = Annotated[Number, Range(1e-9, subject="A unit cost")]


def sense_of(objective: str) -> int:
    """1 where more is better, and -1 where less is."""
    return -1 if objective in (REPAIRS, LOST_DAYS) else 1


class PlanSettings(Section):
    """The keys of `[plan]`."""

    budgets: Annotated[_Budgets, Range(0, 1e15, subject="A budget")]
    """Up to 100 amounts, in the currency of the costs."""
    objective: Annotated[_Name, Choice(OBJECTIVES, "The objective")] = LOST_DAYS
    """See [the objectives](planning.md#objectives)."""
    earthquake_weights: Annotated[list[Amount], STUDY_ONLY] = []
    """A weight for each `[[earthquake]]`, as alternatives. Default: one sequence."""
    actions: Annotated[list[_Name], _Listed, Choice((REPLACE, ADD), "An action")] = [REPLACE]
    """Either or both."""
    replace_materials: Annotated[list[MaterialName], _Listed] | None = None
    """Of the pipes that may be replaced. Default: cast iron and asbestos cement."""
    replace_pipes: Ids | None = None
    """Ids, in place of that default or beside the materials given."""
    replacement_material: str = "ductile iron"
    """Of new pipes too."""
    upsize_mm: Annotated[Number, Range(0, 2000)] = 0
    """Added to each replaced pipe; Farahmandfar's is 50.8."""
    new_pipe_rule: Annotated[_Name, Choice((NEARBY, DEAD_ENDS))] = NEARBY
    """How candidates for new pipes are found."""
    new_pipes_file: File | None = None
    """Your own [candidates](planning.md#candidates), in place of a rule."""
    max_new_pipes: Annotated[Whole, Range(0, 100_000)] = 500
    """Candidates from a rule."""
    max_new_length_m: Annotated[Size | None, Range(0, 1e5)] = None
    """Default: by the rule."""
    replace_cost_per_mm_m: _UnitCost = 1.04
    """Per mm of diameter and metre of length, from Farahmandfar and Piratla (2018)."""
    add_cost_per_mm_m: _UnitCost = 2.33
    """The same for a new pipe."""
    replace_cost_per_m: list[list[Number]] = []
    """Or the cost as `[[diameter in mm, cost], ...]`."""
    add_cost_per_m: list[list[Number]] = []
    """The same for a new pipe."""
    force: Ids = []
    """Ids in every plan with a budget above 0."""
    exclude: Ids = []
    """Ids in no plan."""
    optimiser: Annotated[_Name, Choice(OPTIMISERS, "The optimiser")] = "auto"
    """All but `"auto"` are [genetic algorithms](planning.md#optimisers)."""
    search_samples: Annotated[Whole | None, Range(2, 1_000_000, or_zero=True)] = None
    """Fewer where the repairs are many.
    Default: 4,000 for connection, 2,000 for days, 300 for hydraulics."""
    service_samples: Annotated[Whole, Range(0)] = 200
    """For the serviceability before and after; 0 leaves it out."""
    effort: Annotated[Number, Range(0.01, 1000)] = 1
    """Scales the search."""
    population: Annotated[Whole, Range(2, 10_000)] = 100
    """Of the genetic algorithm."""
    generations: Annotated[Whole | None, Range(1, or_zero=True)] = None
    """Of the genetic algorithm. Default: the paper's."""
    time_limit_s: Annotated[Number, Range(open_low=True)] = 600
    """Of the genetic algorithm, for each budget."""

    def check(self) -> None:
        require_range("The number of budgets", len(self.budgets), 1, MAX_BUDGETS)
        super().check()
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
        if self.earthquake_weights and not any(self.earthquake_weights):
            raise InputError("Every earthquake's weight is 0.", "Give at least one a weight.")
