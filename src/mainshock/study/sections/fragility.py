"""The keys of `[fragility]`."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, SerializerFunctionWrapHandler, model_serializer

from mainshock.core.keys import OneOf, Section
from mainshock.core.values import Ids, Number, Word
from mainshock.damage.fragilities import MAX_BETA, fragility_of
from mainshock.damage.hazus_classes import STATES, class_named
from mainshock.hazard.quantities import MAX_PGA_G


class FragilitySection(Section):
    hazus_class: Annotated[str, BeforeValidator(class_named)] | None = Field(None, alias="class")
    """One of [Hazus's classes](damage.md#facilities), such as `"unanchored steel tank"`."""
    out_of_service_from: Annotated[str, Word, OneOf(STATES)] | None = None
    """The least damage state of a class that stops the facility. Default: `"extensive"` for a
    tank, else `"moderate"`."""
    median_pga_g: Annotated[Number, Field(gt=0, le=MAX_PGA_G)] | None = None
    """Of [your own fragility curve](damage.md#facilities), in place of a class."""
    beta: Annotated[Number, Field(gt=0, le=MAX_BETA)] | None = None
    """Its sigma of ln PGA."""
    kind: Annotated[str, Word] | None = None
    """`"tank"`, `"pump"`, `"valve"`, `"reservoir"`, or `"junction"` for one with a negative demand.
    Default: by the name, such as `tanks`, or by the class."""
    ids: Ids = []
    """Default: all of that kind."""

    def check(self) -> None:
        super().check()
        fragility_of(self.model_dump())

    @model_serializer(mode="wrap")
    def _as_written(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Python reserves the word class, so the field has another name than its key."""
        keys = serialise(self).items()
        return {"class" if key == "hazus_class" else key: value for key, value in keys}
