"""The keys of `[hydraulics]` and `[fragility]`."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from mainshock.core import limits
from mainshock.damage.facilities import MAX_BETA
from mainshock.hazard.quantities import MAX_PGA_G
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.study.values import (
    LIST,
    NUMBER,
    Amount,
    Ids,
    Number,
    Section,
    Whole,
    Word,
    text_keys,
)


def _all_as_true(value: Any) -> Any:
    return True if isinstance(value, str) and value.strip().lower() == "all" else value


Generators = Annotated[
    Annotated[bool, Tag(NUMBER)] | Annotated[Ids, Tag(LIST)],
    Discriminator(lambda value: NUMBER if isinstance(value, bool) else LIST),
    BeforeValidator(_all_as_true),
]


class HydraulicsSection(Section):
    method: Annotated[str, Word] = HydraulicSettings.method
    hours: Number = 0.0
    hour: Number | None = None
    required_pressure_m: Number = HydraulicSettings.required_pressure_m
    leak_area: Number = HydraulicSettings.leak_area
    break_area: Number | None = None
    breaks_close_pipe: bool | None = None
    pipe_friction: bool | None = None
    discharge_coefficient: Number = HydraulicSettings.discharge_coefficient
    minimum_pressure_m: Number = 0.0
    resistance_k: Number | None = None
    exponent_r: Number = HydraulicSettings.exponent_r
    generators: Generators = []
    power_outage_hours: Amount | None = None
    fire_flow_l_s: Annotated[dict[str, Number], BeforeValidator(text_keys)] = {}
    fire_hours: Number | None = None
    samples: Annotated[Whole, Field(ge=0, le=limits.SAMPLES)] | None = None

    def settings(self) -> HydraulicSettings:
        return HydraulicSettings(**self.model_dump(exclude={"power_outage_hours", "samples"}))

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        self.settings()
        return self


class FragilitySection(Section):
    median_pga_g: Annotated[Number, Field(gt=0, le=MAX_PGA_G)]
    beta: Annotated[Number, Field(gt=0, le=MAX_BETA)]
    kind: Annotated[str, Word] | None = None
    ids: Ids = []
