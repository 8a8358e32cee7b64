"""The keys of [plan]."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from mainshock.core.errors import InputError
from mainshock.network.materials import material_named
from mainshock.planning.settings import PlanSettings
from mainshock.study.values import Amount, File, Ids, Number, Section, Size, Whole, Word

_Listed = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
_Name = Annotated[str, Word, AfterValidator(lambda name: name.replace("_", "-").replace(" ", "-"))]


class PlanSection(Section):
    budgets: Annotated[list[Number], _Listed]
    objective: _Name = PlanSettings.objective
    earthquake_weights: list[Amount] = []
    actions: Annotated[list[_Name], _Listed] = [*PlanSettings.actions]
    replace_materials: (
        Annotated[list[Annotated[str, AfterValidator(material_named)]], _Listed] | None
    ) = None
    replace_pipes: Ids | None = None
    replacement_material: str = PlanSettings.replacement_material
    upsize_mm: Number = PlanSettings.upsize_mm
    new_pipe_rule: _Name = PlanSettings.new_pipe_rule
    new_pipes_file: File | None = None
    max_new_pipes: Whole = PlanSettings.max_new_pipes
    max_new_length_m: Size | None = None
    replace_cost_per_mm_m: Number = PlanSettings.replace_cost_per_mm_m
    add_cost_per_mm_m: Number = PlanSettings.add_cost_per_mm_m
    replace_cost_per_m: list[list[Number]] = []
    add_cost_per_m: list[list[Number]] = []
    force: Ids = []
    exclude: Ids = []
    optimiser: _Name = PlanSettings.optimiser
    search_samples: Whole | None = None
    service_samples: Whole = PlanSettings.service_samples
    effort: Number = PlanSettings.effort
    population: Whole = PlanSettings.population
    generations: Whole | None = None
    time_limit_s: Number = PlanSettings.time_limit_s

    def settings(self) -> PlanSettings:
        keys: dict[str, Any] = {key: value for key, value in self if key != "earthquake_weights"}
        return PlanSettings(**keys)

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        self.settings()
        if self.earthquake_weights and not any(self.earthquake_weights):
            raise InputError("Every earthquake's weight is 0.", "Give at least one a weight.")
        return self
