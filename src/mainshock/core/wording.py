"""Numbers and lists as they read in a sentence."""

import math
from collections.abc import Iterable
from typing import SupportsFloat, SupportsInt


def figure(number: SupportsFloat, digits: int = 2) -> str:
    """To so many significant digits, without an exponent."""
    # Without a float's last digits, a half rounds alike before and after it is stored as text.
    value = float(f"{float(number):.12g}")
    if abs(value) < 1e-9:
        return "0"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def figure_range(values: Iterable[float], digits: int = 2) -> str:
    """From the least to the greatest, or one figure if they read alike."""
    listed = list(values)
    return " to ".join(dict.fromkeys(figure(end(listed), digits) for end in (min, max)))


def percent(share: float) -> str:
    """A share, never rounded to all or nothing unless it is."""
    if 0 < share < 1e-4:
        return "under 0.01%"
    if 1 - 1e-4 < share < 1 - 1e-12:
        return "over 99.99%"
    margin = min(share, 1 - share)
    is_whole = margin < 1e-12 or margin >= (0.0995 if share < 0.5 else 0.025)
    decimals = 0 if is_whole else 1 if margin >= 0.001 else 2
    return f"{round(100 * share, 9):.{decimals}f}%"  # as in `figure`, a half rounds alike


def small_percent(share: float, digits: int = 2) -> str:
    """To so many significant digits, for shares that are ranked far below 1%."""
    return "under 0.000001%" if 0 < share < 1e-8 else f"{figure(100 * share, digits)}%"


def count(number: SupportsInt, noun: str) -> str:
    return f"{int(number):,} {noun}{'' if int(number) == 1 else 's'}"


def money(value: float, digits: int = 2) -> str:
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{figure(value / size, digits)} {word}"
    return figure(value, digits)


def amount(value: float, noun: str, digits: int = 2) -> str:
    text = figure(value, digits)
    return f"{text} {noun}{'' if text == '1' else 's'}"


def in_words(keys: Iterable[object]) -> str:
    return ", ".join(map(str, keys)).replace("_", " ")


def some(names: Iterable[object], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
