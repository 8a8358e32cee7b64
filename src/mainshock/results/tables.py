"""Declaring a results table: the type, unit and meaning of each column."""

from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase

TEXT, WHOLE, NUMBER, BOOLEAN = "text", "whole", "number", "boolean"


@dataclass(frozen=True)
class ColumnSpec:
    """`names` are separated by spaces. A `*` in one stands for a zone's name, a day or the like."""

    names: str
    kind: str
    unit: str
    meaning: str


@dataclass(frozen=True)
class TableSpec:
    """The first column names the rows. Without `holds`, it adds columns to another's table."""

    name: str
    columns: list[ColumnSpec]
    holds: str = ""


def text(names: str, meaning: str = "") -> ColumnSpec:
    return ColumnSpec(names, TEXT, "", meaning)


def whole(names: str, meaning: str = "") -> ColumnSpec:
    return ColumnSpec(names, WHOLE, "", meaning)


def number(names: str, meaning: str = "", unit: str = "") -> ColumnSpec:
    return ColumnSpec(names, NUMBER, unit, meaning)


def share(names: str, meaning: str = "") -> ColumnSpec:
    return ColumnSpec(names, NUMBER, "0 to 1", meaning)


def boolean(names: str, meaning: str = "") -> ColumnSpec:
    return ColumnSpec(names, BOOLEAN, "", meaning)


def declared_column(name: str, columns: Iterable[ColumnSpec]) -> ColumnSpec | None:
    """A name that is spelt out comes before one that a `*` would match."""
    by_name = {pattern: column for column in columns for pattern in column.names.split()}
    matching = (column for pattern, column in by_name.items() if fnmatchcase(name, pattern))
    return by_name.get(name) or next(matching, None)
