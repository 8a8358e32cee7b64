"""The works that a plan may choose from, their costs, and the network that a choice makes.

cost = unit rate x diameter x length (Farahmandfar eq. 4; Assad eq. 11), or from a table by diameter
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.arrays import BoolArray, FloatArray, IntArray
from mainshock.core.errors import InputError
from mainshock.core.ranking import id_order
from mainshock.core.units import MM
from mainshock.core.wording import count, money, some
from mainshock.damage.replacement import replaced
from mainshock.network.inp_editing import Edits, edit_pipes
from mainshock.network.materials import MATERIALS, material_named, material_with_joint
from mainshock.network.model import Network, rows_of
from mainshock.network.planned_works import with_added_pipes
from mainshock.planning.new_pipes import new_pipes
from mainshock.planning.settings import ADD, REPLACE, PlanSettings

BRITTLE = ("cast iron", "asbestos cement")
_SAME_SIZE = 1.02  # 6 inches is sold as 150 mm

Choice = BoolArray
"""By candidate."""


@dataclass(frozen=True, eq=False)
class Works:
    network: Network
    whole: Network
    """With every new pipe after the network's own, and nothing replaced. Not to be solved."""
    pipe: IntArray
    """By candidate: its row in `whole`."""
    cost: FloatArray
    forced: Choice
    material: str
    upsize_m: float

    def __len__(self) -> int:
        return len(self.pipe)

    @cached_property
    def own_pipes(self) -> int:
        return len(self.network.pipes)

    @cached_property
    def pipes(self) -> int:
        return len(self.whole.pipes)

    @cached_property
    def is_new(self) -> Choice:
        return self.pipe >= self.own_pipes

    @cached_property
    def reshapes(self) -> Choice:
        """Those that change the hydraulic model."""
        return self.is_new | (self.upsize_m > 0)

    @property
    def nothing(self) -> Choice:
        return np.zeros(len(self), dtype=bool)

    def renewed(self, choice: Choice) -> BoolArray:
        """By pipe of `whole`."""
        is_renewed = np.zeros(self.pipes, dtype=bool)
        is_renewed[self.pipe[choice & ~self.is_new]] = True
        return is_renewed

    def present(self, choice: Choice) -> BoolArray:
        """By pipe of `whole`."""
        is_present = np.arange(self.pipes) < self.own_pipes
        is_present[self.pipe[choice]] = True
        return is_present

    def mixed(self, choice: Choice, before: FloatArray, after: FloatArray) -> FloatArray:
        """By pipe of the network as built, from values without and with every replacement."""
        return np.where(self.renewed(choice), after, before)[self.present(choice)]

    def changes(self, before: FloatArray, after: FloatArray) -> FloatArray:
        """By candidate: what it adds to the sum of such values."""
        return np.where(self.is_new, before[self.pipe], (after - before)[self.pipe])

    def after(self, choice: Choice) -> Network:
        """`whole`, with the chosen replacements made."""
        return replaced(self.whole, self.renewed(choice), self.material, self.upsize_m)

    def built(self, choice: Choice, with_model: bool = True) -> Network:
        """Without a drawing."""
        return with_pipes(self.network, self.after(choice).pipes[self.present(choice)], with_model)


def edits_for(network: Network, pipes: pd.DataFrame) -> Edits:
    """`pipes` are the existing ones, and then any new ones."""
    assert network.model is not None
    existing = network.pipes
    sizes = pipes["diameter_m"].iloc[: len(existing)]
    widened = {str(name): size for name, size in sizes[sizes != existing["diameter_m"]].items()}
    return edit_pipes(network.model.source, existing, widened, pipes.iloc[len(existing) :])


def with_pipes(network: Network, pipes: pd.DataFrame, with_model: bool = True) -> Network:
    model = network.model if with_model else None
    if model is not None:
        model = replace(model, source=edits_for(network, pipes).for_solver())
    nodes = network.nodes if network.has_nodes else None
    return Network(nodes, pipes, network.devices, None, model)


def list_works(network: Network, settings: PlanSettings, all_age: bool = False) -> Works:
    """With `all_age`, any pipe may be replaced unless the settings say which, as in Assad."""
    whole, existing, given_cost = network, len(network.pipes), np.empty(0)
    if ADD in settings.actions:
        added = new_pipes(network, settings)
        whole, given_cost = _with_new(network, added, settings), added["cost"].to_numpy()
    pipes = whole.pipes
    is_new = np.arange(len(pipes)) >= existing
    listed, materials = is_new.copy(), settings.replace_materials
    if REPLACE in settings.actions:
        if materials is None and settings.replace_pipes is None:
            materials = [*MATERIALS] if all_age else [*BRITTLE]
        listed |= pipes["material"].isin([*map(material_named, materials or ())]).to_numpy()
        listed[rows_of(pipes.index, settings.replace_pipes or (), "pipe")] = True
    if settings.new_pipes_file and (lost := [n for n in settings.force if n not in pipes.index]):
        raise InputError(
            f"plan.force names {some(lost)}, which is no pipe or candidate.",
            "Check its id. A new pipe that duplicates another or joins two zones is left out.",
        )
    forced = np.isin(np.arange(len(pipes)), rows_of(pipes.index, settings.force, "pipe"))
    listed = (listed & (pipes["length_m"] > 0).to_numpy()) | forced
    listed[rows_of(pipes.index, settings.exclude, "pipe")] = False

    rows = _in_fixed_order(pipes, is_new)
    rows = rows[listed[rows]]
    mm, cost = pipes["diameter_m"] / MM + settings.upsize_mm * ~is_new, np.zeros(len(pipes))
    for chosen, rate, table, key in (
        (listed & ~is_new, settings.replace_cost_per_mm_m, settings.replace_cost_per_m, REPLACE),
        (listed & is_new, settings.add_cost_per_mm_m, settings.add_cost_per_m, ADD),
    ):
        if chosen.any():
            cost[chosen] = _per_metre(mm[chosen], rate, table, key) * pipes["length_m"][chosen]
    cost[existing:] = np.where(np.isnan(given_cost), cost[existing:], given_cost)
    material, upsize_m = settings.replacement_material, settings.upsize_mm * MM
    works = Works(network, whole, rows, cost[rows], forced[rows], material, upsize_m)
    _note_candidates(works, materials or ())
    return works


def _per_metre(
    mm: "pd.Series[float]", rate: float, table: Sequence[Sequence[float]], key: str
) -> FloatArray:
    verb = "Replacing" if key == REPLACE else "Laying new"
    if not len(table):
        notes.assume(
            "pipe-cost-rate",
            f"{verb} pipe costs {rate:g} per mm of diameter and metre of length "
            f"(plan.{key}_cost_per_mm_m). Check that against your own prices.",
        )
        return rate * mm.to_numpy()
    sizes, costs = np.array(table, dtype=float).T
    if mm.max() > _SAME_SIZE * sizes[-1]:
        raise InputError(
            f"plan.{key}_cost_per_m stops at {sizes[-1]:g} mm, and pipe {mm.idxmax()} would be "
            f"{mm.max():.0f} mm.",
            "Add a row for it, or exclude it.",
        )
    notes.assume(
        "pipe-cost-table", f"{verb} pipe costs as the next size up in plan.{key}_cost_per_m."
    )
    return np.asarray(costs[np.minimum(sizes.searchsorted(mm / _SAME_SIZE), len(sizes) - 1)])


def _with_new(network: Network, added: pd.DataFrame, settings: PlanSettings) -> Network:
    material = material_with_joint(settings.replacement_material)
    added = added.assign(material=material.name, material_given=material.name, joint=material.joint)
    return with_added_pipes(network, added) if len(added) else network


def _in_fixed_order(pipes: pd.DataFrame, is_new: BoolArray) -> IntArray:
    """Old pipes by id, then new ones by their ends, so that ties don't follow the files' rows."""
    old, new = np.flatnonzero(~is_new), np.flatnonzero(is_new)
    ends = np.sort(pipes[["from_node", "to_node"]].to_numpy(dtype=str)[new], axis=1)
    return np.append(old[id_order(pipes.index[old])], new[np.lexsort(ends.T[::-1])])


def _note_candidates(works: Works, materials: Sequence[str]) -> None:
    if (is_old := ~works.is_new).any():
        which = f" ({some(materials, 6)}; plan.replace_materials)" if materials else ""
        wider = f", {works.upsize_m / MM:g} mm wider" if works.upsize_m else ""
        notes.assume(
            "replacement-candidates",
            f"The plan may replace {count(is_old.sum(), 'pipe')}{which} with "
            f"{works.material}{wider}; all of them would cost {money(works.cost[is_old].sum())}. "
            "A replaced pipe keeps its roughness.",
        )
