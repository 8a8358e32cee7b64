"""The keys of `[risk]`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from mainshock.core.errors import InputError
from mainshock.core.keys import Section
from mainshock.core.values import File, Number
from mainshock.hazard import quantities
from mainshock.hazard.etas import Magnitude
from mainshock.hazard.readings import LayerValue, NumberOrLayer
from mainshock.hazard.susceptibility_maps import ClassOrLayer
from mainshock.study.sections.earthquake import Model, Site, require_possible_values

_Years = Annotated[Number, Field(ge=1, le=100_000)]


class RiskSection(Section):
    ruptures_file: LayerValue | None = None
    """[Traces or points](risk.md#a-layer-of-ruptures), each with a magnitude and an annual rate."""
    hazard_curve_file: File | None = None
    """[PGV against how often it is exceeded](risk.md#a-hazard-curve)."""
    investigation_years: _Years | None = None
    """The period of a file's probabilities, where its header doesn't say."""
    model: Model | None = None
    """For ruptures that name none. Default: `"boore-2014"`."""
    site: Site | None = None
    """Default: the study's earthquake's, or `"rock"`."""
    vs30_m_s: NumberOrLayer | None = None
    """A number or a layer. Default: by `site`."""
    susceptibility: ClassOrLayer | None = None
    """[To liquefaction](hazard.md#liquefaction). Default: the study's earthquake's."""
    groundwater_m: NumberOrLayer | None = None
    """Its depth: a number or a layer. Default: `1.524`."""
    magnitude: Magnitude | None = None
    """For the liquefaction under a hazard curve. Default: `7`."""
    pgv_cm_s_per_g: Annotated[Number, Field(ge=10, le=1000)] = 100.0
    """Gives the PGA under a hazard curve, for facilities and liquefaction."""
    power_outage_from_pgv_cm_s: Annotated[Number, Field(ge=0, le=quantities.MAX_PGV_CM_S)] = 20.0
    """Among several earthquakes, the pumps [keep their power](risk.md#method) in weaker shaking."""
    scenario: str | None = None
    """The earthquake or fault, by name, that the other sections describe.
    Default: [the one that stands for the risk](risk.md#the-scenario)."""
    years: _Years = 50.0
    """Over which the chance of missing each goal is given."""
    sensitivity: bool = True
    """`false` leaves out [what the answer rests on](risk.md#what-the-answer-rests-on), which saves
    about half the time."""

    @property
    def has_file(self) -> bool:
        return self.ruptures_file is not None or self.hazard_curve_file is not None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.ruptures_file and self.hazard_curve_file:
            raise InputError(
                "ruptures_file and hazard_curve_file don't go together: the curve already counts "
                "every earthquake.",
                "Give one of them.",
            )
        if self.ruptures_file and self.ruptures_file.file is None:
            raise InputError("ruptures_file names no file.", "Give its path.")
        require_possible_values(self)
        return self
