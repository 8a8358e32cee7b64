"""The kinds of value that study keys take."""

import os
from pathlib import Path
from typing import Annotated, Any

from numpy.typing import ArrayLike
from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ValidationInfo

from mainshock.core.errors import InputError
from mainshock.core.keys import InPython

# Pydantic puts these in an error's location, where they aren't keys.
FORMS = NUMBER, LIST, TABLE, TEXT = ("<number>", "<list>", "<table>", "<text>")


def form_of(value: Any) -> str:
    if isinstance(value, dict | BaseModel):
        return TABLE
    if isinstance(value, list | tuple):
        return LIST
    return TEXT if isinstance(value, str | Path) else NUMBER


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError("true or false isn't a number.", "Give a number.")
    return value


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _as_ids(value: Any) -> Any:
    """Ids that are whole numbers need no quotes, and one id needs no brackets."""
    ids = value if isinstance(value, list | tuple) else [value]
    return [str(each) if type(each) is int else each for each in ids]


def _text_keys(value: Any) -> Any:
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


Word = BeforeValidator(_lower)
TextKeys = BeforeValidator(_text_keys)
OneOrMore = BeforeValidator(lambda value: [value] if isinstance(value, dict) else value)
"""For a list of tables: one needs no brackets."""
FileOrTable = BeforeValidator(lambda value: {"file": value} if form_of(value) == TEXT else value)
"""For a table with the key `file`: a path alone stands for that."""

Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Share = Annotated[Number, Field(ge=0, le=1)]
Amount = Annotated[Number, Field(ge=0, le=1e9)]
Size = Annotated[Number, Field(gt=0, le=1e9)]
Seed = Annotated[Whole, Field(ge=0, lt=2**63)]
File = Annotated[Path, AfterValidator(beside_study)]
Crs = Annotated[str, BeforeValidator(_epsg)]
Ids = Annotated[list[str], BeforeValidator(_as_ids)]
Points = list[tuple[Number, Number]]
ByPipe = Annotated[Any, InPython(ArrayLike)]
