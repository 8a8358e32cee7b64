"""Holding what an analysis gives to what it declares."""

from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints, is_typeddict

from mainshock.analyses import inputs
from mainshock.analyses.registry import ANALYSES, declared_columns
from mainshock.results.summary import Interval, Spread
from mainshock.results.tables import BOOLEAN, NUMBER, TEXT, WHOLE, declared_column

DTYPE_KINDS = {TEXT: "OT", WHOLE: "iu", NUMBER: "fiu", BOOLEAN: "b"}
RANGE_FIELDS = {*Interval.__annotations__, *Spread.__annotations__}


def misfits(value, kind, name):
    """Where a summary departs from its type."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        yield from min((list(misfits(value, each, name)) for each in inner), key=len)
    elif is_typeddict(kind) and isinstance(value, dict):
        fields = get_type_hints(kind)
        yield from (f"{name}.{key} is missing" for key in kind.__required_keys__ - {*value})
        yield from (f"{name}.{key} isn't declared" for key in {*value} - {*fields})
        may_be_null = RANGE_FIELDS
        if "serviceability" in fields and value["serviceability"]["value"] is None:
            may_be_null = {*fields, *RANGE_FIELDS}  # no sample converged
        for key, each in value.items():
            if key in fields and not (each is None and key in may_be_null):
                yield from misfits(each, fields[key], f"{name}.{key}")
    elif origin is dict and isinstance(value, dict):
        for key, each in value.items():
            yield from misfits(each, inner[1], f"{name}.{key}")
    elif origin is list and isinstance(value, list):
        for each in value:
            yield from misfits(each, inner[0], name)
    elif kind is not Any:
        accepted = {float: (float, int), int: int, str: str, bool: bool, NoneType: NoneType}
        if not isinstance(value, accepted.get(kind, ())):
            yield f"{name} is {value!r:.40}, and not {kind}"


def undeclared_columns(name, table, columns):
    for header, cells in table.reset_index().items():
        column = declared_column(header, columns)
        if column is None:
            yield f"{name}.{header} isn't declared"
        elif cells.dtype.kind not in DTYPE_KINDS[column.kind] and cells.notna().any():
            yield f"{name}.{header} is {cells.dtype}, and not {column.kind}"


def faults_of_findings(section, findings):
    """Its columns must be its own. Those that name the rows are whoever's made the table."""
    owners = [each for each in ANALYSES.values() if each.section == section]
    for name, table in findings.tables.items():
        specs = [spec for each in owners for spec in each.tables if spec.name == name]
        columns = [column for spec in specs for column in spec.columns]
        yield from undeclared_columns(name, table, [declared_columns()[name][0], *columns])


def faults_of_results(results):
    sections = inputs.SECTIONS | {each.section: each.summary for each in ANALYSES.values()}
    for section in sections.keys() & results.summary.keys():
        yield from misfits(results.summary[section], sections[section], section)
    for name, table in results.tables.items():
        yield from undeclared_columns(name, table, declared_columns()[name])
