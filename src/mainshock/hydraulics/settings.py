"""The choices of a hydraulic analysis."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Field, Tag

from mainshock.core import limits
from mainshock.core.errors import InputError
from mainshock.core.keys import STUDY_ONLY, Choice, Fix, Range, Section
from mainshock.core.units import HOURS_PER_DAY
from mainshock.core.values import LIST, NUMBER, Amount, Ids, Number, TextKeys, Whole, Word

SIMULTANEOUS, FARAHMANDFAR, ASSAD = METHODS = ("simultaneous", "farahmandfar-2018", "assad-2019")
# EPANET needs this much between the pressures at which demand begins and is met.
_LEAST_PRESSURE_M, _MAX_PRESSURE_M = 0.2, 1000
_FARAHMANDFAR_ONLY = ("minimum_pressure_m", "resistance_k", "exponent_r")


def _all_as_true(value: Any) -> Any:
    return True if isinstance(value, str) and value.strip().lower() == "all" else value


_Generators = Annotated[
    Annotated[Ids, Tag(LIST)] | Annotated[bool, Tag(NUMBER)],
    Discriminator(lambda value: NUMBER if isinstance(value, bool) else LIST),
    BeforeValidator(_all_as_true),
    Fix('Give the ids of pumps, as in ["P1"], or true for all of them.'),
]
_FireFlows = Annotated[
    dict[Any, Number], TextKeys, Fix('Give a flow for each node, as in { "J-1" = 63 }.')
]


class HydraulicSettings(Section):
    """The keys of `[hydraulics]`."""

    keyword_order = (..., "pipe_friction", "discharge_coefficient", "breaks_close_below_mm")

    method: Annotated[str, Word, Choice(METHODS, "The method")] = SIMULTANEOUS
    """See [the procedures](hydraulics.md#the-papers-procedures)."""
    hours: Annotated[Number, Range(0, 2400)] = 0.0
    """The length of the run; 0 for one steady state."""
    hour: Annotated[Number | None, Range(0, HOURS_PER_DAY)] = None
    """The time of day of the earthquake."""
    required_pressure_m: Annotated[Number, Range(_LEAST_PRESSURE_M, _MAX_PRESSURE_M)] = 15
    """At which demand is met in full."""
    leak_area: Annotated[Number, Range(0, 1)] = 0.03
    """As a share of the bore."""
    break_area: Annotated[Number | None, Range(0, 1)] = None
    """As a share of the bore. Default: `1`; `0.2` for Farahmandfar."""
    breaks_close_pipe: bool | None = None
    """Default: `true`; `false` for Farahmandfar."""
    breaks_close_below_mm: Annotated[Number | None, Range(10, 10_000)] = None
    """Only a break on a pipe of a smaller diameter closes it. Default: on any pipe."""
    pipe_friction: bool | None = None
    """Whether [friction in the damaged pipe](hydraulics.md#pipe-friction) limits an opening's flow.
    Default: `true`; `false` for the papers' methods."""
    discharge_coefficient: Annotated[Number, Range(0, 1, open_low=True)] = 0.8
    """Of every opening."""
    minimum_pressure_m: Annotated[Number, Range(0, _MAX_PRESSURE_M)] = 0.0
    """Only for Farahmandfar's iteration."""
    resistance_k: Annotated[Number | None, Range(0, 1e9, open_low=True)] = None
    """K, in metres and L/s; only for Farahmandfar. Default: undamaged pressure / demand."""
    exponent_r: Annotated[Number, Range(0, 5, open_low=True)] = 1.5
    """The exponent r; only for Farahmandfar."""
    generators: _Generators = []
    """Ids of pumps that run without power; `true` for all."""
    power_outage_hours: Annotated[Amount | None, STUDY_ONLY] = None
    """Default: by `lifelines.electricity`."""
    fire_flow_l_s: Annotated[_FireFlows, Range(0, 1e6, open_low=True)] = {}
    """By junction: `{ J12 = 63 }`."""
    fire_hours: Annotated[Number | None, Range(0, 1e9, open_low=True)] = None
    """Default: the whole run."""
    samples: Annotated[Annotated[Whole, Field(ge=0, le=limits.SAMPLES)] | None, STUDY_ONLY] = None
    """Solve only the first so many; 0 leaves the hydraulics out. Default: all."""

    def check(self) -> None:
        super().check()
        if self.breaks_close_below_mm is not None and self.breaks_close_pipe is False:
            raise InputError(
                "breaks_close_below_mm closes some broken pipes, and breaks_close_pipe none.",
                "Remove one of them.",
            )
        for name in _FARAHMANDFAR_ONLY:
            is_changed = getattr(self, name) != HydraulicSettings.model_fields[name].default
            if is_changed and self.method != FARAHMANDFAR:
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
        """Any of them."""
        usual = self.method != FARAHMANDFAR or self.breaks_close_below_mm is not None
        return usual if self.breaks_close_pipe is None else self.breaks_close_pipe
