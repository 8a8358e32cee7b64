"""Rewriting a model's rows so that EPANET 2.3 reads them as 2.2 does.

Most models were calibrated in 2.2. Version 2.3 refuses some of their syntax, and reads some in
other units. A file with a keyword that only 2.3 knows keeps 2.3's units.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mainshock.core import notes
from mainshock.core.numbers import NUMBER
from mainshock.core.units import FOOT
from mainshock.core.wording import count, some

_METRIC_FLOWS = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI")
_PRESSURE_UNITS = ("PSI", "KPA", "METERS", "BAR", "FEET")
_KPA_PER_METRE = 6.895 * 0.4333 / FOOT  # EPANET's own factors
_EMPTY = '""'
_PIPE_FIELDS = 8
_SMOOTHEST = "1e-9"
_CURVE_STEP = 1e-9


class Row(NamedTuple):
    line: int
    section: str
    fields: list[str]


def as_read_by_version_22(rows: list[Row], path: Path) -> list[Row]:
    """The numbers in the rows have been checked."""
    is_for_23 = any(map(_needs_version_23, rows))
    rows = [_without_empty_ids(row) if _EMPTY in row.fields else row for row in rows]
    rows = _pipes(_demand_multiplier(_without_disabled(rows, path)), path)
    rows = _curves([each for row in rows for each in _pump(row)], path)
    return rows if is_for_23 else _pressure_units(rows, path)


def option(rows: list[Row], *words: str) -> str:
    """In capitals; empty if not given. EPANET matches the starts of words, and takes the last."""
    values = [
        row.fields[len(words)].upper()
        for row in rows
        if row.section == "OPTIONS" and len(row.fields) > len(words)
        if all(map(str.startswith, map(str.upper, row.fields), words))
    ]
    return values[-1] if values else ""


def _number(rows: list[Row], default: float, *words: str) -> float:
    """EPANET itself refuses a value that isn't a number above zero."""
    text = option(rows, *words)
    return float(text) if NUMBER.fullmatch(text) and float(text) > 0 else default


def _needs_version_23(row: Row) -> bool:
    if row.section == "OPTIONS":
        return bool(re.match(r"(?i)BACK|UNIT\S* CMS|PRESSURE\S* (BAR|FEET)", " ".join(row.fields)))
    return row.section == "LEAKAGE" or (row.section == "VALVES" and row.fields[4].upper() == "PCV")


def _without_empty_ids(row: Row) -> Row:
    """A pair of quotes stands for no pattern, or for no volume curve."""
    fields = list(row.fields)
    if row.section == "TANKS" and fields[7:8] == [_EMPTY]:
        fields[7] = "*"
    if row.section == "PUMPS" and (place := fields.index(_EMPTY)) > 3:
        del fields[place - 1 : place + 1]
    while len(fields) > 2 and fields[-1] == _EMPTY:
        fields.pop()
    return row._replace(fields=fields)


def _without_disabled(rows: list[Row], path: Path) -> list[Row]:
    """2.3 obeys a disabled control that looks at a junction, and 2.2 obeys every one."""
    controls: list[int] = []
    rules: list[list[Row]] = [[]]
    for row in rows:
        if row.section == "CONTROLS" and row.fields[-1].upper() == "DISABLED":
            controls.append(row.line)
        elif row.section == "RULES":
            if row.fields[0].upper().startswith("RULE"):
                rules.append([])
            rules[-1].append(row)
    if controls:
        notes.warn(
            "disabled-controls",
            f"{path.name} marks {count(len(controls), 'control')} as DISABLED, first on line "
            f"{controls[0]}. Mainshock ignores such a control. EPANET may still obey it, so its "
            "pressures can differ.",
        )
    disabled = [rule for rule in rules if any(r.fields[0].upper() == "DISABLED" for r in rule)]
    lines = {*controls, *(row.line for rule in disabled for row in rule)}
    return [row for row in rows if row.line not in lines]


def _demand_multiplier(rows: list[Row]) -> list[Row]:
    """MULTIPLY in [DEMANDS] is an old way to write that option."""
    junctions = {row.fields[0] for row in rows if row.section == "JUNCTIONS"}
    return [
        row._replace(section="OPTIONS", fields=["Demand", "Multiplier", *row.fields[1:2]])
        if row.section == "DEMANDS"
        and row.fields[0].upper().startswith("MULT")
        and row.fields[0] not in junctions
        else row
        for row in rows
    ]


def _pipes(rows: list[Row], path: Path) -> list[Row]:
    """2.2 takes a roughness of zero, and reads only six fields of a row that has too many."""
    rewritten, changed = [], []
    for row in rows:
        fields = row.fields
        if row.section == "PIPES" and len(fields) > _PIPE_FIELDS:
            has_no_loss = NUMBER.fullmatch(fields[6]) and not float(fields[6])
            if not has_no_loss or fields[7].upper() != "OPEN":
                changed.append(fields[0])
            fields = fields[:6]
        if row.section == "PIPES" and len(fields) > 5 and not float(fields[5]):
            fields = [*fields[:5], _SMOOTHEST, *fields[6:]]
        rewritten.append(row if fields is row.fields else row._replace(fields=fields))
    if changed:
        notes.warn(
            "extra-pipe-values",
            f"In {path.name}, the rows of {count(len(changed), 'pipe')} ({some(changed)}) have "
            "more than eight values. As in EPANET 2.2, those pipes are open and have no minor "
            "loss. Put a semicolon before the extra values.",
        )
    return rewritten


def _pump(row: Row) -> Iterator[Row]:
    """An old row holds a power, or a curve as `h1 q1` or `h0 h1 q1 h2 q2`."""
    if row.section != "PUMPS":
        yield row
        return
    ends, values = row.fields[:3], row.fields[3:]
    is_old = all(NUMBER.fullmatch(value) for value in values)
    if is_old and len(values) == 1:
        values = ["POWER", *values]
    elif is_old and (len(values) == 2 or len(values) >= 5):
        heads_and_flows = values if len(values) == 2 else [values[0], "0", *values[1:5]]
        curve = f"curve of pump {row.fields[0]};"  # no id in a file can hold a semicolon
        for head, flow in zip(heads_and_flows[::2], heads_and_flows[1::2], strict=True):
            yield row._replace(section="CURVES", fields=[curve, flow, head])
        values = ["HEAD", curve]
    for place in range(1, len(values), 2):
        # 2.2 ignores a unit after the power, as in 10kW.
        if values[place - 1].upper().startswith("POWER") and (power := NUMBER.match(values[place])):
            values[place] = power[0]
    yield row._replace(fields=[*ends, *values])


def _curves(rows: list[Row], path: Path) -> list[Row]:
    """2.3 refuses any curve whose x values don't increase, even one that nothing uses."""
    used = {name for row in rows for name in _curves_named(row)}
    kept, latest, disordered = [], dict[str, tuple[float, float]](), dict[str, None]()
    for row in rows:
        if row.section != "CURVES" or (row.fields[0] in used and len(row.fields) < 3):
            kept.append(row)
        elif (name := row.fields[0]) in used:
            stated = x = float(row.fields[1])
            stated_before, before = latest.get(name, (-float("inf"),) * 2)
            if stated < stated_before:
                disordered[name] = None
                continue
            if x <= before:
                x = before + _CURVE_STEP * max(abs(before), 1)
            latest[name] = stated, x
            kept.append(row._replace(fields=[name, repr(x), *row.fields[2:]]))
    if disordered:
        notes.warn(
            "unsorted-curve-points",
            f"In {path.name}, the points of {count(len(disordered), 'curve')} "
            f"({some(list(disordered))}) aren't in order of x. Those out of order were left out, "
            "so pressures can differ from EPANET's. Sort them.",
        )
    return kept


def _curves_named(row: Row) -> list[str]:
    fields = row.fields
    if row.section == "PUMPS":
        pairs = zip(fields[3::2], fields[4::2], strict=False)
        return [value for keyword, value in pairs if keyword.upper().startswith("HEAD")]
    if row.section == "VALVES":
        return fields[5:6] if fields[4].upper().startswith("GPV") else fields[7:8]
    return fields[7:8] if row.section == "TANKS" else []


def _pressure_units(rows: list[Row], path: Path) -> list[Row]:
    """2.2 takes psi with US flows, and metres or kPa with metric ones, whatever the file says.

    Its metres are of water, so they depend on the specific gravity. Emitters use the same unit.
    """
    stated = [
        unit
        for row in rows
        if row.section == "OPTIONS"
        for unit in _PRESSURE_UNITS
        if option([row], "PRESSURE").startswith(unit)
    ][-1:]
    is_metric = option(rows, "UNIT").startswith(_METRIC_FLOWS)
    unit = "PSI" if not is_metric else "KPA" if stated == ["KPA"] else "METERS"
    gravity = _number(rows, 1, "SPEC", "")
    has_emitters = any(map(_is_emitter, rows))
    if stated and stated != [unit] and (has_emitters or any(map(_holds_a_pressure, rows))):
        notes.warn(
            "model-pressure-units",
            f"{path.name} gives pressures in {stated[0]}, which EPANET 2.2 doesn't allow with its "
            f"flow units. As in 2.2, its valve settings and controls were read in {unit}. If the "
            "model is from EPANET 2.3, add BACKFLOW ALLOWED YES to [OPTIONS] to keep its units.",
        )
    if unit == "KPA" and has_emitters:
        notes.warn(
            "emitter-units",
            f"As in EPANET 2.2, the emitter coefficients in {path.name} were read as flows at "
            "1 kPa. EPANET 2.3 reads them as flows at 1 m. If the model is from 2.3, add BACKFLOW "
            "ALLOWED YES to [OPTIONS] to keep its units.",
        )
    options = [["Pressure", unit]]
    if unit == "METERS" and gravity != 1:
        # 2.3 applies the specific gravity only to kPa, so that unit is scaled to a metre of water.
        options = [["Pressure", "KPA"], ["Specific", "Gravity", repr(gravity / _KPA_PER_METRE)]]
    if is_metric and has_emitters:
        per_metre = gravity * (_KPA_PER_METRE if unit == "KPA" else 1)
        factor = per_metre ** _number(rows, 0.5, "EMIT", "")
        rows = [
            row._replace(fields=[row.fields[0], repr(float(row.fields[1]) * factor)])
            if _is_emitter(row)
            else row
            for row in rows
        ]
    return rows + [Row(0, "OPTIONS", each) for each in options]


def _is_emitter(row: Row) -> bool:
    return row.section == "EMITTERS" and len(row.fields) > 1 and float(row.fields[1]) > 0


def _holds_a_pressure(row: Row) -> bool:
    if row.section == "VALVES":
        return row.fields[4].upper().startswith(("PRV", "PSV", "PBV"))
    words = {field.upper() for field in row.fields} if row.section in ("CONTROLS", "RULES") else ()
    return "PRESSURE" in words or (row.section == "CONTROLS" and "IF" in words)
