"""The reference of the results, in Markdown, from what the analyses declare."""

from collections.abc import Iterator
from typing import Annotated, Any, NotRequired, get_args, get_origin, get_type_hints, is_typeddict

from mainshock.analyses import inputs
from mainshock.analyses.registry import ANALYSES, declared_columns, declared_tables
from mainshock.results.summary import Interval, Spread

TYPES = {float: "number", int: "whole", str: "text", bool: "boolean", Any: "any"}
TYPES |= {Interval: "interval", Spread: "spread", type(None): "null"}


def summary_tables() -> str:
    sections = inputs.SECTIONS | {each.section: each.summary for each in ANALYSES.values()}
    parts = []
    for section, kind in sections.items():
        rows = [[f"`{name}`", *rest] for name, *rest in _fields(kind, section)]
        about = [kind.__doc__] if is_typeddict(kind) and kind.__doc__ else []
        parts += [f"### {section}", *about, _table(["Field", "Type", "Meaning"], rows)]
    return "\n\n".join(parts)


def _fields(kind: Any, name: str, meaning: str = "") -> Iterator[list[str]]:
    """A row for each field, by its dotted name."""
    origin, inner = get_origin(kind), get_args(kind)
    records = [each for each in inner if _is_record(each)]
    if origin is NotRequired:
        yield from _fields(inner[0], name, meaning)
    elif origin is Annotated:
        yield from _fields(inner[0], name, inner[1])
    elif records:
        step = {dict: ".NAME", list: ".N"}.get(origin, "")
        yield from _fields(records[0], name + step, meaning)
    elif _is_record(kind):
        if meaning:
            yield [name, "", meaning]
        for field, hint in get_type_hints(kind, include_extras=True).items():
            yield from _fields(hint, f"{name}.{field}")
    else:
        yield [name, _type_name(kind), meaning]


def _is_record(kind: Any) -> bool:
    return is_typeddict(kind) and kind not in TYPES


def _type_name(kind: Any) -> str:
    origin, inner = get_origin(kind), get_args(kind)
    if origin is dict:
        return f"{_type_name(inner[1])} by name"
    if origin is list:
        return f"list of {_type_name(inner[0])}"
    return " or ".join(map(_type_name, inner)) if inner else TYPES[kind]


def column_tables() -> str:
    holds, parts = {table.name: table.holds for table in declared_tables() if table.holds}, []
    for name, about in sorted(holds.items()):
        rows = [
            [", ".join(f"`{n}`" for n in each.names.split()), each.kind, each.unit, each.meaning]
            for each in declared_columns()[name]
        ]
        parts += [
            f"### {name}.csv",
            f"It holds {about}.",
            _table(["Column", "Type", "Unit", "Meaning"], rows),
        ]
    return "\n\n".join(parts)


def _table(headers: list[str], rows: list[list[str]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    cells = ([cell.replace("|", "\\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |".replace("|  ", "| ") for line in cells)
