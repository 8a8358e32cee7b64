"""The kinds of value that study keys take."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
)

from mainshock.core.errors import InputError, require_choice
from mainshock.core.units import unit_spelt
from mainshock.hazard.layers import Layer

# Pydantic puts these in an error's location, where they aren't keys.
FORMS = NUMBER, LIST, TABLE, TEXT = ("<number>", "<list>", "<table>", "<text>")


def form_of(value: Any) -> str:
    if isinstance(value, dict | BaseModel):
        return TABLE
    return (
        LIST
        if isinstance(value, list | tuple)
        else TEXT
        if isinstance(value, str | Path)
        else NUMBER
    )


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError("true or false isn't a number.", "Give a number.")
    return value


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def one_of(choices: Iterable[str]) -> AfterValidator:
    def check(name: str) -> str:
        require_choice("It", name, choices)
        return name

    return AfterValidator(check)


def as_list(value: Any) -> Any:
    return [value] if isinstance(value, dict) else value


def _as_ids(value: Any) -> Any:
    """Ids that are whole numbers need no quotes, and one id needs no brackets."""
    ids = value if isinstance(value, list | tuple) else [value]
    return [str(each) if type(each) is int else each for each in ids]


def text_keys(value: Any) -> Any:
    return {str(key): each for key, each in value.items()} if isinstance(value, dict) else value


def _epsg(value: Any) -> Any:
    return f"EPSG:{value}" if type(value) is int else value


def beside_study(path: Path, info: ValidationInfo) -> Path:
    text = str(path)
    if any(character < " " for character in text):
        raise InputError(
            f"The path {text!r} has a backslash that TOML read as a code.",
            "Write the path with forward slashes, or in single quotes.",
        )
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    if os.sep == "/":
        text = text.replace("\\", "/")  # a study written on Windows
    return Path(os.path.abspath(folder / os.path.expanduser(text)))  # noqa: PTH100, PTH111


def _as_layer(value: Any) -> Any:
    return {"file": value} if isinstance(value, str | Path) else value


Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Share = Annotated[Number, Field(ge=0, le=1)]
Amount = Annotated[Number, Field(ge=0, le=1e9)]
Size = Annotated[Number, Field(gt=0, le=1e9)]
File = Annotated[Path, AfterValidator(beside_study)]
Crs = Annotated[str, BeforeValidator(_epsg)]
Ids = Annotated[list[str], BeforeValidator(_as_ids)]
Points = list[tuple[Number, Number]]
Word = BeforeValidator(_lower)
Unit = BeforeValidator(lambda value: unit_spelt(value) if isinstance(value, str) else value)
ShareOrShares = Annotated[
    Annotated[Share, Tag(NUMBER)] | Annotated[dict[str, Share], Tag(TABLE)],
    Discriminator(lambda value: TABLE if isinstance(value, dict) else NUMBER),
    BeforeValidator(text_keys),
]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    def input_files(self, prefix: str = "") -> Iterator[tuple[Path, str]]:
        """Each file named here or within, with its key."""
        for key, value in self:
            for each in value if isinstance(value, list) else [value]:
                if isinstance(each, Path):
                    yield each, f"{prefix}{key}"
                elif isinstance(each, Section):
                    name = f"{prefix}{key}"
                    found = each.input_files(f"{name}.")
                    yield from ((p, name if isinstance(each, LayerKeys) else k) for p, k in found)


class LayerKeys(Section):
    file: File | None = None
    column: str | None = None
    unit: str | None = None
    crs: Crs | None = None
    layer: str | None = None
    value: Number | None = None
    values: Annotated[dict[str, Number], BeforeValidator(text_keys)] | None = None
    missing: Number | None = None

    def as_layer(self) -> Layer:
        return Layer(**{key: value for key, value in self if value is not None})


LayerValue = Annotated[LayerKeys, BeforeValidator(_as_layer), Tag(TABLE)]
NumberOrLayer = Annotated[
    Annotated[Number, Tag(NUMBER)] | LayerValue,
    Discriminator(lambda value: NUMBER if form_of(value) in (NUMBER, LIST) else TABLE),
]
