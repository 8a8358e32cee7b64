"""Checking a Python caller's arguments against the annotations, so that mistakes are InputErrors.

A lone id or number stands for a list of one, and a whole number for an id. Text in an
`Annotated` type says what to give, where that can be said better than by naming the type.
"""

import datetime
import inspect
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import is_dataclass
from functools import cache, wraps
from numbers import Integral, Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, ParamSpec, TypeVar, Union, get_args, get_origin

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mainshock.core.errors import InputError, nearest
from mainshock.core.keys import Section

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Section = TypeVar("_Section", bound=Section)
_ARRAY_TYPES = set(get_args(ArrayLike) or [ArrayLike])
_WORDS: dict[Any, str] = {
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "text",
    Path: "a path",
    datetime.date: 'a date, such as "2020-01-31"',
    np.ndarray: "a number or an array of numbers",
    NoneType: "None",
}


class _WrongTypeError(Exception):
    pass


def checked(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    signature = inspect.signature(function)

    @wraps(function)
    def call(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        bound = _bound(function, signature, arguments, keywords)
        return function(*bound.args, **bound.kwargs)

    return call


def from_keys(section: type[_Section], keys: Mapping[str, Any]) -> _Section:
    """An engine's settings, from a caller's keywords."""
    settings = section.model_construct(**_bound(section, section.keywords(), (), keys).kwargs)
    settings.check()
    return settings


def _bound(
    function: Callable[..., Any],
    signature: inspect.Signature,
    arguments: tuple[Any, ...],
    keywords: Mapping[str, Any],
) -> inspect.BoundArguments:
    parameters = signature.parameters
    if all(each.kind != each.VAR_KEYWORD for each in parameters.values()):
        for key in (key for key in keywords if key not in parameters):
            similar = nearest(str(key), parameters)
            fix = f"Did you mean {similar}?" if similar else f"Use {', '.join(parameters)}."
            raise InputError(f"There is no argument or key called {key}.", fix)
    try:
        bound = signature.bind(*arguments, **keywords)
    except TypeError as error:
        cause = f"The call is wrong: {error}."
        raise InputError(cause, f"Its arguments are {', '.join(parameters)}.") from None
    for name, value in bound.arguments.items():
        parameter = parameters[name]
        hint = _resolved(parameter.annotation, function.__module__)
        if parameter.kind == parameter.VAR_POSITIONAL:
            bound.arguments[name] = tuple(_argument(name, each, hint) for each in value)
        elif parameter.kind != parameter.VAR_KEYWORD:
            bound.arguments[name] = _argument(name, value, hint)
    return bound


@cache
def _resolved(annotation: Any, module: str) -> Any:
    if annotation is inspect.Parameter.empty:
        return Any
    if not isinstance(annotation, str):
        return annotation
    # Only the type checker can subscript pandas's classes.
    return eval(re.sub(r"(pd\.\w+)\[\w+\]", r"\1", annotation), vars(sys.modules[module]))


def _argument(name: str, value: Any, hint: Any) -> Any:
    try:
        return _conformed(value, hint)
    except _WrongTypeError:
        is_table = isinstance(value, pd.DataFrame | pd.Series)
        shown = f"this {type(value).__name__}" if is_table else f"{value!r:.60}"
        raise InputError(f"{name} can't be {shown}.", f"Give {_in_words(hint)}.") from None


def _choices(hint: Any) -> list[Any]:
    """The members of a union, with all of ArrayLike's as one, `np.ndarray`."""
    members = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    if _ARRAY_TYPES.issubset(members):
        return [*(each for each in members if each not in _ARRAY_TYPES), np.ndarray]
    return list(members)


def _conformed(value: Any, hint: Any) -> Any:
    choices = _choices(hint)
    if isinstance(value, Iterator):
        value = list(value)  # it can be read only once
    for may_convert in (False, True):
        for choice in choices:
            try:
                return _as_type(value, choice, may_convert)
            except _WrongTypeError:
                continue
    raise _WrongTypeError


def _as_type(value: Any, hint: Any, may_convert: bool) -> Any:
    kind, inner = get_origin(hint) or hint, get_args(hint)
    if kind is Annotated:
        return _conformed(value, inner[0])
    if kind is Any or not isinstance(kind, type):
        return value
    if kind is np.ndarray:
        return _numbers(value)
    if kind in (bool, int, float, str, Path):
        return _scalar(value, kind, may_convert)
    if kind is datetime.date:
        return _day(value)
    if issubclass(kind, Mapping) and isinstance(value, Mapping | pd.Series):
        keys, values = inner or (Any, Any)
        return {_conformed(key, keys): _conformed(each, values) for key, each in value.items()}
    if kind is tuple and _is_list(value) and ... not in inner and len(value) == len(inner):
        return tuple(map(_conformed, value, inner))
    if issubclass(list, kind) and inner:  # a Sequence, an Iterable or the like
        if _is_list(value):
            items = [_conformed(each, inner[0]) for each in value]
            return tuple(items) if isinstance(value, tuple) else items
        if may_convert and inner[0] in (str, float, object) and np.isscalar(value):
            return [_conformed(value, inner[0])]
    elif kind is not tuple and isinstance(value, kind):
        return value
    raise _WrongTypeError


def _is_list(value: Any) -> bool:
    is_other = isinstance(value, str | bytes | Mapping | pd.DataFrame)
    return isinstance(value, Iterable) and not is_other and getattr(value, "ndim", 1) > 0


def _scalar(value: Any, kind: type, may_convert: bool) -> Any:
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if (kind is float and is_number) or (kind is int and is_number and isinstance(value, Integral)):
        return value
    if kind in (bool, str, Path) and isinstance(value, kind):
        return value
    if may_convert and (
        (kind is bool and is_number and value in (0, 1))
        or (kind is str and is_number and isinstance(value, Integral))
        or (kind is Path and isinstance(value, str | os.PathLike))
    ):
        return kind(value)
    raise _WrongTypeError


def _day(value: Any) -> datetime.date:
    if isinstance(value, datetime.date):  # or a time, such as a pandas Timestamp
        return datetime.date(value.year, value.month, value.day)
    try:
        return datetime.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise _WrongTypeError from None


def _numbers(value: Any) -> Any:
    # NumPy would take samples of damage for a list, and build every one of them.
    if value is None or isinstance(value, str | bytes | bool) or is_dataclass(value):
        raise _WrongTypeError
    try:
        np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise _WrongTypeError from None
    return value


def _in_words(hint: Any) -> str:
    words = []
    for choice in _choices(hint):
        kind, inner = get_origin(choice) or choice, get_args(choice)
        if kind is Annotated:
            words.append(inner[1])
        elif kind is tuple:
            words.append(f"({', '.join(map(_in_words, inner))})")
        elif kind in _WORDS:
            words.append(_WORDS[kind])
        elif issubclass(kind, Mapping):
            words.append(f"a dict in which each value is {_in_words(inner[1] if inner else Any)}")
        elif issubclass(list, kind) and inner:
            words.append(f"a list in which each item is {_in_words(inner[0])}")
        else:
            words.append("anything" if kind in (Any, object) else f"a {kind.__name__}")
    return ", or ".join(dict.fromkeys(words))
