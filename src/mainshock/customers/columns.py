"""Finding a column of names or of people, among the many that a GIS layer has."""

import re
import unicodedata

from mainshock.core.cells import is_blank, normalise
from mainshock.core.errors import InputError
from mainshock.core.tables import Table
from mainshock.core.wording import some

NODE_SPELLINGS = ("node", "node id", "node name", "junction", "junction id", "model node")
# A layer's column "area" is as often its size as its name.
_FRACTION = re.compile(r"-?[\d, ]*[.,]\d*[1-9]\d*(e[-+]?\d+)?", re.IGNORECASE)


def plain_name(name: str) -> str:
    """What stays the same when a name is typed again. Areas 1.1 and 11 still differ."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(". ").split())


def named_header(table: Table, column: str) -> str:
    headers = [*table.by_header()]
    if header := next((each for each in headers if normalise(each) == normalise(column)), ""):
        return header
    cause = f"It has no column {column!r}. It has: {some(headers, 40)}."
    raise InputError(cause, "Name one of those.", table.path)


def header_of_names(table: Table, patterns: tuple[str, ...]) -> str | None:
    """The first whose header matches, by the order of the patterns; text comes before numbers."""
    candidates = []
    for header, cells in table.unused.items():
        given = [cell for cell in cells if not is_blank(cell)]
        matches = (n for n, each in enumerate(patterns) if re.fullmatch(each, normalise(header)))
        if (place := next(matches, None)) is None or not given:
            continue
        if sum(bool(_FRACTION.fullmatch(cell)) for cell in given) <= len(given) / 2:
            is_numeric = not any(re.search(r"[^\W\d]", cell) for cell in given)
            candidates.append((is_numeric, place, header))
    return min(candidates, key=lambda each: each[:2])[2] if candidates else None
