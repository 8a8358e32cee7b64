"""How a study key is declared: once, as a field of a `Section`.

The field gives its name, type, limits and default. Its docstring gives its meaning, in Markdown
with links into the manual, and ends in "Default: ..." where the default needs words. A study's
checks, the keywords of the Python functions, the keys that hold files and the manual's table of
keys all follow from that.
"""

import ast
import inspect
import math
import operator
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, reduce
from itertools import pairwise
from types import UnionType
from typing import Annotated, Any, ClassVar, Literal, Self, Union, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, GetCoreSchemaHandler, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import CoreSchema

from mainshock.core.arrays import require_range
from mainshock.core.errors import require_choice


@dataclass(frozen=True, eq=False)
class Range:
    """Limits that hold for a Python caller too. Those of pydantic's `Field` hold in a study."""

    low: float = 0
    high: float = math.inf
    open_low: bool = False
    or_zero: bool = False
    subject: str = ""
    """What an error calls the value, if not by its key."""

    def require(self, key: str, value: Any) -> None:
        numbers = [*value.values()] if isinstance(value, Mapping) else value
        if not (self.or_zero and value == 0):
            require_range(self.subject or key, numbers, self.low, self.high, open_low=self.open_low)


@dataclass(frozen=True, eq=False)
class Choice:
    """The words that a key takes, checked with its whole section, as a `Range` is.

    A study's error reads "In hydraulics: The method can't be 'x'.", at the section's line.
    """

    words: Iterable[str]
    subject: str = ""

    def require(self, key: str, value: Any) -> Any:
        words = [*value.values()] if isinstance(value, Mapping) else value
        for word in words if isinstance(words, list | tuple) else [words]:
            require_choice(self.subject or key, word, self.words)
        return value


class OneOf(Choice):
    """A `Choice` that is checked as soon as its key is read. Prefer it for a new key.

    A study's error reads "In damage.model: It can't be 'x'.", at the key's own line.
    """

    def __get_pydantic_core_schema__(self, kind: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return handler(Annotated[kind, AfterValidator(lambda word: self.require("It", word))])


@dataclass(frozen=True)
class Fix:
    """What to tell a user whose value has the wrong form."""

    sentence: str


@dataclass(frozen=True)
class InPython:
    """The type that a Python caller gives, where it isn't the study's."""

    hint: Any


STUDY_ONLY = InPython(None)


class Section(BaseModel):
    """A table of a study file. Where an engine takes the same keys, it is the engine's settings."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)
    keyword_order: ClassVar[tuple[object, ...]] = (...,)
    """As an error lists them to a Python caller, with ... for the rest."""

    def check(self) -> None:
        """What holds in a study and in Python alike. Pydantic's validators run only for a study."""
        for key, limit in _limits(type(self)):
            if (value := getattr(self, key)) is not None:
                limit.require(key, value)

    @model_validator(mode="after")
    def _checked(self) -> Self:
        self.check()
        return self

    @classmethod
    def keywords(cls) -> inspect.Signature:
        """Those that a Python caller may give."""
        parameters, order = [], cls.keyword_order
        for key in sorted(cls.model_fields, key=lambda k: order.index(k if k in order else ...)):
            field = cls.model_fields[key]
            hints = (each.hint for each in parts_of(field) if isinstance(each, InPython))
            if (hint := next(hints, _plain(field.annotation))) is not None:
                parameter = inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, annotation=hint)
                default = parameter.empty if field.is_required() else field.default
                parameters.append(parameter.replace(default=default))
        return inspect.Signature(parameters)


class InlineTable(Section):
    """The value of one key, such as a layer."""


def parts_of(declaration: Any) -> Iterator[Any]:
    """Every type and marker in a field, short of those within another section."""
    yield declaration
    is_field = isinstance(declaration, FieldInfo)
    inner = (*declaration.metadata, declaration.annotation) if is_field else get_args(declaration)
    for each in inner:
        yield from parts_of(each)


def section_in(field: FieldInfo) -> type[Section] | None:
    classes = (part for part in parts_of(field) if isinstance(part, type))
    return next((each for each in classes if issubclass(each, Section)), None)


@dataclass(frozen=True)
class Key:
    path: str
    """Such as `lifelines.NAME.reliance`, where NAME is the user's choice."""
    name: str
    section: type[Section]

    @property
    def field(self) -> FieldInfo:
        return self.section.model_fields[self.name]

    @property
    def meaning(self) -> str:
        """Read on demand: pydantic's `use_attribute_docstrings` slows the start of every run."""
        owner = next(c for c in self.section.__mro__ if self.name in inspect.get_annotations(c))
        declaration: Any = ast.parse(inspect.getsource(owner)).body[0]
        for statements in pairwise(declaration.body):
            match statements:
                case ast.AnnAssign(ast.Name(self.name)), ast.Expr(ast.Constant(str(docstring))):
                    return " ".join(docstring.split())
        return ""


def keys_within(section: type[Section], prefix: str = "", *, inline: bool = False) -> Iterator[Key]:
    """At any depth; with `inline`, those of inline tables too."""
    for name, field in section.model_fields.items():
        inner = section_in(field)
        is_value = inner is None or issubclass(inner, InlineTable)
        if is_value:
            yield Key(f"{prefix}{field.alias or name}", name, section)
        if inner is not None and (inline or not is_value):
            chosen = "NAME." if get_origin(field.annotation) is dict else ""
            yield from keys_within(inner, f"{prefix}{name}.{chosen}", inline=inline)


def limits_of(field: FieldInfo) -> Iterator[Range | Choice]:
    for part in parts_of(field):
        if isinstance(part, Range | Choice):
            yield part
        elif get_origin(part) is Literal:
            yield Choice(get_args(part))


@cache
def _limits(section: type[Section]) -> list[tuple[str, Range | Choice]]:
    return [(key, each) for key, field in section.model_fields.items() for each in limits_of(field)]


def _plain(hint: Any) -> Any:
    """Without its validators and markers."""
    kind, inner = get_origin(hint), get_args(hint)
    if kind is Literal:
        return str
    if kind is Annotated:
        return _plain(inner[0])
    if kind in (Union, UnionType):
        return reduce(operator.or_, map(_plain, inner))
    return kind[tuple(map(_plain, inner))] if inner else hint
