"""The manual's table of study keys, made from their declarations."""

import json
import math

from pydantic.fields import FieldInfo

from mainshock.core.keys import Choice, Range, keys_within, limits_of, parts_of
from mainshock.study.schema import Study

_NO_REAL_LIMIT = 1e9


def keys_table() -> str:
    rows = ["| Key | Default | Choices or limits | Meaning |", "| --- | --- | --- | --- |"]
    for key in keys_within(Study):
        meaning, _, in_words = key.meaning.partition("Default: ")
        default = in_words.removesuffix(".") or _default(key.field)
        cells = (
            f"`{key.path}`",
            default,
            _choices(key.field) or _limits(key.field),
            meaning.strip(),
        )
        rows.append("|" + "".join(f" {cell} |" if cell else " |" for cell in cells))
    return "\n".join(rows)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, [], {}):
        return ""
    is_float = isinstance(field.default, float)
    return f"`{field.default:g}`" if is_float else f"`{json.dumps(field.default)}`"


def _choices(field: FieldInfo) -> str:
    words = [word for each in limits_of(field) if isinstance(each, Choice) for word in each.words]
    return ", ".join(f'`"{word}"`' for word in dict.fromkeys(words))


def _limits(field: FieldInfo) -> str:
    """The narrowest of our own ranges and pydantic's bounds."""
    lows, highs = [], [(math.inf, True)]  # with whether it is open, and whether it is closed
    for part in parts_of(field):
        if isinstance(part, Range):
            lows.append((part.low, part.open_low))
            highs.append((part.high, True))
        lows += [(getattr(part, op), op == "gt") for op in ("ge", "gt") if hasattr(part, op)]
        highs += [(getattr(part, op), op == "le") for op in ("le", "lt") if hasattr(part, op)]
    if not lows:
        return ""
    (low, is_open), (high, is_closed) = max(lows), min(highs)
    lower = f"{'above' if is_open else 'at least'} {low:,g}"
    if high >= _NO_REAL_LIMIT:
        return lower
    if is_closed and not is_open:
        return f"{low:,g} to {high:,.10g}"
    return f"{lower}, {'at most' if is_closed else 'below'} {high:,.10g}"
