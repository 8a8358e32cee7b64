"""A layer as a study names it."""

from typing import Annotated

from pydantic import Discriminator, Tag

from mainshock.core.keys import InlineTable
from mainshock.core.values import (
    LIST,
    NUMBER,
    TABLE,
    Crs,
    File,
    FileOrTable,
    Number,
    TextKeys,
    form_of,
)
from mainshock.hazard.readings import Layer


class LayerKeys(InlineTable):
    file: File | None = None
    column: str | None = None
    unit: str | None = None
    crs: Crs | None = None
    layer: str | None = None
    value: Number | None = None
    values: Annotated[dict[str, Number], TextKeys] | None = None
    missing: Number | None = None

    def as_layer(self) -> Layer:
        return Layer(**{key: value for key, value in self if value is not None})


LayerValue = Annotated[LayerKeys, FileOrTable, Tag(TABLE)]
NumberOrLayer = Annotated[
    Annotated[Number, Tag(NUMBER)] | LayerValue,
    Discriminator(lambda value: NUMBER if form_of(value) in (NUMBER, LIST) else TABLE),
]
