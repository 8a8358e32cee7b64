"""The values that a sweep gives its keys."""

import math
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from mainshock.core.errors import InputError
from mainshock.core.wording import some

MAX_POINTS = 10_000
_FORMS = "Give a list of values, or START:STOP:STEP."


def varied_values(given: Mapping[str, Any]) -> dict[str, list[Any]]:
    listed = [(without_position(key), values) for key, values in dotted(given)]
    varied = {key: _values(key, values) for key, values in listed}
    if len(varied) < len(listed):
        raise InputError(f"{listed[-1][0]} is varied twice.", "Give each key once.")
    if len(varied) > 2:
        raise InputError(
            f"A sweep varies one or two keys, not {some(varied)}.", "Fix the others with --set."
        )
    if fixed := [key for key in varied if key.partition(".")[0] in ("sweep", "provenance")]:
        raise InputError(f"{fixed[0]} can't be varied.", "Vary a key of the analysis.")
    _require_few(math.prod(map(len, varied.values())))
    return varied


def without_position(key: str) -> str:
    """`earthquake.KEY` is the first one's; the second's is `earthquake.1.KEY`."""
    plain = re.sub(r"^earthquake\[(\d+)\]", r"earthquake.\1", key.strip())
    return plain.replace("earthquake.0.", "earthquake.")


def dotted(given: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every value by its whole key: TOML nests a dotted key that has no quotes."""
    for key, value in given.items():
        if isinstance(value, Mapping) and value:
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}".strip(), value


def _values(key: str, given: Any) -> list[Any]:
    if isinstance(given, str) and ":" in given:
        return _steps(key, given)
    if not isinstance(given, str) and np.iterable(given):
        values = [each.tolist() if hasattr(each, "tolist") else each for each in given]
        if values:
            return list({repr(each): each for each in values}.values())
    raise InputError(f"{key} can't be varied over {given!r}.", _FORMS)


def _steps(key: str, text: str) -> list[Any]:
    """Up to and including the stop. Decimals keep 0.1 + 0.2 from becoming 0.30000000000000004."""
    try:
        start, stop, step = map(Decimal, text.split(":"))
        steps = math.floor((stop - start) / step)
    except (InvalidOperation, ArithmeticError, ValueError):
        steps = -1
    if steps < 0:
        raise InputError(f"{key} can't be varied over {text}.", _FORMS)
    _require_few(steps + 1)
    kind = int if start == start.to_integral() and step == step.to_integral() else float
    return [kind(start + place * step) for place in range(steps + 1)]


def _require_few(points: int) -> None:
    if points > MAX_POINTS:
        raise InputError(
            f"The sweep has more than {MAX_POINTS:,} points.", "Take longer steps, or fewer values."
        )
