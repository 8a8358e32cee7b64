"""The commented study file that `mainshock init` writes."""

import json
from collections.abc import Mapping
from pathlib import Path
from textwrap import wrap
from typing import Any

import tomli_w

from mainshock.core.keys import Section
from mainshock.core.wording import figure
from mainshock.network.materials import MATERIALS
from mainshock.study.paths import change_paths, relative_path
from mainshock.study.schema import Study

_EARTHQUAKES = """\
# Give an earthquake: remove the # from [[earthquake]] and from one kind of shaking.
# Repeat it, with a day, for each aftershock.
# [[earthquake]]
# shakemap = "grid.xml"          # from the USGS, zipped or not
# pgv_cm_s = 30                  # or the same shaking everywhere
# pgv_file = "pgv.csv"           # or a raster, or a table with the columns id and pgv_cm_s
# damage_file = "found.csv"      # or damage that was found: the columns id, leaks and breaks
# magnitude = 6.7                # or a magnitude, with these two:
# epicenter = [-122.18, 37.80]   #   longitude first; or fault = "trace.geojson"
# annual_rate = 0.004            # how often: with rates, earthquakes are alternatives
"""
_GROUND = {
    "vs30_m_s": ("300", "how soft the ground is: a number or a raster; rock (760) if left out"),
    "susceptibility": ('"zones.shp"', 'to liquefaction: a map, or "none" up to "very high"'),
    "groundwater_m": ("1.5", "its depth, with susceptibility"),
}
_ASK_FOR_GROUND = "# What is the ground? Soft, liquefiable ground can give ten times the repairs."
# A comment, or for a key without a default, an example and a comment.
_HINTS: dict[str, dict[str, str | tuple[str, str]]] = {
    "network": {
        "file": "",
        "crs": ('"EPSG:2227"', "the coordinate system, which a ShakeMap needs unless in degrees"),
        "attributes": ('"pipes.csv"', "columns: id, material, joint, soil, install year"),
        "default_material": ('"cast iron"', "for pipes whose material is blank or unknown"),
        "encoding": ('"cp1252"', "only if accented ids look wrong"),
    },
    "damage": {
        "model": "",
        "rate": 'or "median"',
        "scatter": "samples also vary the repair rate",
        "break_share": "of repairs; the rest are leaks",
        "ageing_factor": ("1", "multiplies the repair rates: a number, or a column's name"),
    },
    "simulation": {"samples": "", "seed": ""},
    "reliability": {
        "cut_by": 'or "repair": a leak cuts the pipe too',
        "method": 'or "exact", "monte-carlo", "cut-sets", "paths"',
        "direction": 'or "devices", "drawn", "flow"',
        "nodes": ('["J-1"]', "list the paths to these, and their chance from each source"),
    },
    "hydraulics": {
        "hours": "0 for one steady state; or follow the tanks for so long",
        "required_pressure_m": "",
        "leak_area": "shares of the bore",
        "break_area": "",
        "breaks_close_pipe": "",
        "generators": ('["PUMP-1"]', "pumps that run while the power is out"),
        "fire_flow_l_s": ('{ "J-1" = 63 }', "fire flows, by node"),
    },
    "restoration": {
        "services": ("20000", "service connections; estimated unless you give them"),
        "crews": ("2", "or [[day, crews], ...]; estimated unless you give them"),
        "assessment_days": "before any crew starts",
        "work_hours_per_day": "",
        "repair_hours": "",
        "valves_file": ('"valves.csv"', "isolation valves; without them each pipe is shut alone"),
    },
    "recovery": {"basis": 'or "hydraulics", "connectivity", "empirical"'},
}
_LIFELINES = """\
# Shortages that slow the repairs. Reliance is the share of the pace lost without that lifeline.
# [lifelines.fuel]
# reliance = 1.0
# availability = [[0, 1.0], [3, 0.25], [7, 1.0]]   # from this day, this share

# [lifelines.electricity]
# reliance = 0.03
# recovery_per_day = 0.987       # availability = 1 - exp(-rate * days)

# A variant, for mainshock compare. It may set any key.
# [what_if."More crews"]
# restoration.crews = 10
"""
_FURTHER = {
    "risk": """\
# The loss in a year, from one of these. Without an [[earthquake]], one is then chosen for you.
# [risk]
# ruptures_file = "ruptures.geojson" # traces or points, each with a magnitude and an annual_rate
# hazard_curve_file = "pgv.csv"  # or the columns pgv_cm_s and annual_rate; OpenQuake; USGS JSON
# vs30_m_s = 300                 # the ground, as for an earthquake
# susceptibility = "zones.shp"
""",
    "economics": """\
# Prices, for the annual loss.
# [economics]
# currency = "USD"
# cost_per_repair = 20000
# service_value = "fema-2023"    # 150 US dollars a person-day, in place of 770 a service-day
""",
    "fragility": """\
# Tanks, pumps, wells and treatment plants are undamaged unless you give their Hazus class.
# If the network has tanks, for example:
# [fragility.tanks]
# class = "unanchored steel tank"
""",
    "customers": """\
# Who the customers are, for results in people, by area and for each hospital.
# [customers]
# people = 78000
# areas_file = "districts.gpkg"  # polygons, which may have a population
# critical_file = "hospitals.csv" # a name, with a node or a place
# fire_flow_l_s = { "Old Town" = 63 }
""",
    "goal": """\
# A service goal. Repeat it for each.
# [[goal]]
# of = "system"                  # or "critical", "fire", or an area's or critical customer's name
# share = 0.9
# days = 14
""",
    "response": """\
# After an earthquake, with field tickets as its damage_file.
# [response]
# earthquake_time = 2026-03-14T04:30:00
# now = 2026-03-15T07:00:00
""",
    "condition": """\
# Past breaks, which mark the weak pipes. The pipes need an install year.
# [condition]
# breaks_file = "breaks.csv"     # with the columns pipe and date
""",
    "plan": """\
# What to replace with each budget.
# [plan]
# budgets = [1e6, 2e6]
# objective = "lost-service-days" # or "serviceability", "connected-demand", "trm" and others
# replace_cost_per_mm_m = 1.04   # for each mm of diameter and metre of length
""",
}
_INVENTORY_HINTS: dict[str, str | tuple[str, str]] = {
    "sources": ("[[-122.27, 37.77]]", "where water enters, to join the pipes into a network"),
    "length_unit": ('"m"', 'or "ft", "km", "mi", to take lengths from their column'),
    "diameter_unit": ('"mm"', 'or "in", "m", "cm", "ft"'),
}


def study_text(
    study: Study, resolved: dict[str, Any], summary: Mapping[str, Any], folder: Path
) -> str:
    """With every key that was given. `resolved` and `summary` are from checking the study."""
    given = study.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    given, resolved = (
        change_paths("", keys, lambda file, _: relative_path(file, folder))
        for keys in (given, resolved)
    )
    lines = _heading(summary)
    if "title" in resolved:
        lines += ["", _assignment("title", resolved["title"])]
    for name in _HINTS:
        lines += _hinted_section(name, resolved[name], given.get(name, {}), summary["network"])
    lines.append("")
    for number, (keys, earthquake) in enumerate(
        zip(study.earthquake, resolved["earthquake"], strict=True)
    ):
        lines += ["[[earthquake]]", *(_assignment(k, v) for k, v in earthquake.items())]
        if number == 0 and keys.has_shaking:
            lines += _unstated_ground(earthquake | given.get("risk", {}), keys.is_modelled)
        lines.append("")
    if not study.has_earthquake:
        lines += [_EARTHQUAKES + "\n".join(_unstated_ground({}, has_vs30=True)), ""]
    rest = Study.model_fields.keys() - {*_HINTS, "title", "earthquake", "lifelines", "provenance"}
    # A section that every study has needs only the keys that were given.
    has_default = {
        name: isinstance(field.default, Section)
        for name, field in Study.model_fields.items()
        if name in rest and getattr(study, name)
    }
    lines += [_table(name, resolved) for name in has_default if not has_default[name]]
    lines.append(_table("lifelines", resolved) if study.lifelines else _LIFELINES)
    lines += [text for name, text in _FURTHER.items() if not given.get(name)]
    for name in (name for name in has_default if has_default[name] and given.get(name)):
        if name == "risk" and not study.earthquake:
            ground = _unstated_ground(given[name], study.risk.hazard_curve_file is None)
            lines += ["[risk]", *(_assignment(*pair) for pair in given[name].items()), *ground, ""]
        else:
            lines.append(_table(name, given))
    return "\n".join(lines)


def _unstated_ground(given: Mapping[str, Any], has_vs30: bool) -> list[str]:
    """Lines to fill in. A ShakeMap or a hazard curve has its own Vs30."""
    keys = ["vs30_m_s"] if has_vs30 and given.keys().isdisjoint(("vs30_m_s", "site")) else []
    if given.keys().isdisjoint(("susceptibility", "liquefaction")):
        keys += ["susceptibility", "groundwater_m"]
    return [_ASK_FOR_GROUND, *(_line(key, None, _GROUND[key]) for key in keys)] if keys else []


def _heading(summary: Mapping[str, Any]) -> list[str]:
    network = summary["network"]
    lines = ["# A Mainshock study. Paths start from this file's folder. What was found:"]
    for sentence in (
        f"{network['pipes']:,} pipes, {network['nodes']:,} nodes, {network['length_km']:,.1f} km.",
        *summary["assumptions"],
        *(f"Warning: {warning}" for warning in summary["warnings"]),
    ):
        lines += _comment(sentence, "# - ")
    return lines


def _hinted_section(
    name: str, keys: dict[str, Any], given: dict[str, Any], network: dict[str, Any]
) -> list[str]:
    hints, tables = _HINTS[name], []
    if name == "hydraulics" and not network["has_model"]:
        hints = {}
    if name == "network":
        keys = network["units"] | keys
        if network["units"] or not network["nodes"]:
            hints = hints | _INVENTORY_HINTS
        if network["columns"]:
            tables = _mappings(keys, network)
            given = {key: given[key] for key in given if key not in ("columns", "materials")}
    values = {key: keys[key] for key in keys if key in given or keys[key] not in ({}, [])}
    lines = [_line(key, values.get(key), hints.get(key, "")) for key in hints | given]
    return ["", f"[{name}]", *lines, *tables] if lines else []


def _table(name: str, keys: dict[str, Any]) -> str:
    if not isinstance(keys[name], list):
        return tomli_w.dumps({name: keys[name]})
    # A list written inline would become a key of the table before it.
    return "\n".join(f"[[{name}]]\n{tomli_w.dumps(each)}" for each in keys[name])


def _mappings(keys: dict[str, Any], network: dict[str, Any]) -> list[str]:
    """The columns that were recognised, and a line to fill in for each material that wasn't."""
    lines = ["", "[network.columns]"]
    for name, header in (network["columns"] | keys["columns"]).items():
        # Naming the column of lengths would put it before the shapes.
        is_used = name != "length" or "length_unit" in keys or name in keys["columns"]
        lines.append(("" if is_used else "# ") + _assignment(name, header))
    if network["unused_columns"]:
        lines += _comment(f"Not placed: {', '.join(network['unused_columns'])}.", "# ")
    lines += ["", "[network.materials]"]
    lines += _comment(
        f"What each code behaves like: {', '.join(MATERIALS)}. A joint may follow, as in "
        '"cast iron, rubber gasket".',
        "# ",
    )
    lines += [_assignment(code, meaning) for code, meaning in keys["materials"].items()]
    for code, length_km in network["unknown_materials_km"].items():
        lines.append(f"# {_assignment(code, ''):<30} # not placed: {figure(length_km)} km")
    return lines


def _comment(sentence: str, start: str) -> list[str]:
    printable = "".join(c if c.isprintable() else " " for c in sentence)
    return wrap(printable, 98, initial_indent=start, subsequent_indent="#".ljust(len(start)))


def _line(key: str, value: Any, hint: str | tuple[str, str]) -> str:
    example, comment = hint if isinstance(hint, tuple) else ("", hint)
    text = f"# {key} = {example}" if value is None else _assignment(key, value)
    return f"{text:<32} # {comment}" if comment else text


def _assignment(key: str, value: Any) -> str:
    name = tomli_w.dumps({key: 0}).removesuffix(" = 0\n")
    if isinstance(value, dict):
        return f"{name} = {{ {', '.join(_assignment(*pair) for pair in value.items())} }}"
    return f"{name} = {json.dumps(value, ensure_ascii=False)}"
