"""The choices of a hydraulic analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mainshock.core.arrays import require_range
from mainshock.core.errors import InputError, require_choice
from mainshock.core.units import HOURS_PER_DAY

SIMULTANEOUS, FARAHMANDFAR, ASSAD = METHODS = ("simultaneous", "farahmandfar-2018", "assad-2019")
MAX_HOURS = 2400
# EPANET needs this much between the pressures at which demand begins and is met.
_LEAST_PRESSURE_M, _MAX_PRESSURE_M = 0.2, 1000
_FARAHMANDFAR_ONLY = ("minimum_pressure_m", "resistance_k", "exponent_r")


@dataclass(frozen=True)
class HydraulicSettings:
    """Keys of `[hydraulics]`. What is None is filled in by the method."""

    method: str = SIMULTANEOUS
    hours: float = 0
    hour: float | None = None
    required_pressure_m: float = 15
    leak_area: float = 0.03
    break_area: float | None = None
    breaks_close_pipe: bool | None = None
    minimum_pressure_m: float = 0
    resistance_k: float | None = None
    exponent_r: float = 1.5
    generators: Sequence[str] | bool = ()
    fire_flow_l_s: Mapping[Any, float] = field(default_factory=dict)
    fire_hours: float | None = None
    pipe_friction: bool | None = None
    discharge_coefficient: float = 0.8

    def __post_init__(self) -> None:
        require_choice("The method", self.method, METHODS)
        require_range("hours", self.hours, 0, MAX_HOURS)
        require_range("hour", self.hour or 0, 0, HOURS_PER_DAY)
        require_range(
            "required_pressure_m", self.required_pressure_m, _LEAST_PRESSURE_M, _MAX_PRESSURE_M
        )
        require_range("discharge_coefficient", self.discharge_coefficient, 0, 1, open_low=True)
        require_range("leak_area", self.leak_area, 0, 1)
        require_range("break_area", self.break_share_of_bore, 0, 1)
        require_range("minimum_pressure_m", self.minimum_pressure_m, 0, _MAX_PRESSURE_M)
        require_range("exponent_r", self.exponent_r, 0, 5, open_low=True)
        require_range("fire_flow_l_s", list(self.fire_flow_l_s.values()), 0, 1e6, open_low=True)
        for name in ("resistance_k", "fire_hours"):
            if getattr(self, name) is not None:
                require_range(name, getattr(self, name), 0, 1e9, open_low=True)
        for name in _FARAHMANDFAR_ONLY:
            if self.method != FARAHMANDFAR and getattr(self, name) != getattr(
                HydraulicSettings, name
            ):
                raise InputError(
                    f"{name} belongs to Farahmandfar's iteration.",
                    f'Set the method to "{FARAHMANDFAR}" (hydraulics.method), or remove it.',
                )

    @property
    def has_pipe_friction(self) -> bool:
        """Neither paper has it."""
        return self.method == SIMULTANEOUS if self.pipe_friction is None else self.pipe_friction

    @property
    def break_share_of_bore(self) -> float:
        """Farahmandfar eq. 7; Assad eq. 13."""
        usual = 0.2 if self.method == FARAHMANDFAR else 1.0
        return usual if self.break_area is None else self.break_area

    @property
    def closes_broken_pipes(self) -> bool:
        usual = self.method != FARAHMANDFAR
        return usual if self.breaks_close_pipe is None else self.breaks_close_pipe
