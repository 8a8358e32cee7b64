"""The commented study file that `mainshock init` writes."""

import json
from pathlib import Path
from textwrap import wrap
from typing import Any

import tomli_w

from mainshock.core.errors import InputError
from mainshock.core.wording import figure
from mainshock.execution.workers import Workers
from mainshock.network.materials import DEFAULT_MATERIAL, MATERIALS
from mainshock.network.snapping import DEFAULT_SNAP_M
from mainshock.results.model import Results
from mainshock.study.paths import change_paths, relative_path
from mainshock.study.schema import Study
from mainshock.workflows.check import check_study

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
# vs30_m_s = 300                 #   a number or a raster; 760, for rock, by default
# liquefaction = "zones.shp"     # with any of them: its probability, as polygons or a raster
"""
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
        "method": 'or "network", to follow each repair',
        "assessment_days": "before any crew starts",
        "work_hours_per_day": "",
        "repair_hours": "",
    },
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
_OWN_TABLES = ("columns", "materials")


def draft(study: Study, workers: Workers) -> Results:
    """Check a study without stopping at unknown materials, which the draft will list."""
    if study.network is None or study.network.default_material:
        return check_study(study, workers)
    network = study.network.model_copy(update={"default_material": DEFAULT_MATERIAL})
    checked = check_study(study.model_copy(update={"network": network}), workers)
    del checked.study["network"]["default_material"]
    return checked


def write_template(checked: Results, path: Path) -> None:
    """Write the checked study with what was found in it, refusing to overwrite a file."""
    study = change_paths("", checked.study, lambda file, _: relative_path(file, path.parent))
    if "network" not in study:
        raise InputError("A study file needs a network to describe.", "Give its file.")
    network = checked.summary["network"]
    found = [
        f"{network['pipes']:,} pipes, {network['nodes']:,} nodes, {network['length_km']:,.1f} km.",
        *checked.summary["assumptions"],
        *(f"Warning: {sentence}" for sentence in checked.summary["warnings"]),
    ]
    lines = ["# A Mainshock study. Paths start from this file's folder. What was found:"]
    for sentence in found:
        lines += _comment(sentence, "# - ")
    if "title" in study:
        lines += ["", _assignment("title", study["title"])]
    for section, hints in _HINTS.items():
        keys = study[section]
        if section == "hydraulics" and not network["has_model"]:
            continue
        if section == "network":
            keys = network["units"] | keys
            hints = hints | (_INVENTORY_HINTS if network["units"] or not network["nodes"] else {})
        defaults = Study.model_fields[section].default
        usual = {"snap_m": DEFAULT_SNAP_M} if section == "network" else defaults.model_dump()
        others = [
            k for k in keys if k not in (*hints, *_OWN_TABLES) and keys[k] not in ({}, usual.get(k))
        ]
        lines += ["", f"[{section}]"]
        lines += [_line(key, keys.get(key), hints.get(key, "")) for key in (*hints, *others)]
        if section == "network":
            lines += _mappings(keys, network)
    lines.append("")
    for earthquake in study["earthquake"]:
        lines += ["[[earthquake]]", *(_assignment(k, v) for k, v in earthquake.items()), ""]
    if not study["earthquake"]:
        lines.append(_EARTHQUAKES)
    lines += [
        tomli_w.dumps({k: study[k]})
        for k in ("aftershocks", "condition", "fragility", "replacement", "what_if", "plan")
        if study.get(k)
    ]
    lines.append(
        tomli_w.dumps({"lifelines": study["lifelines"]}) if study["lifelines"] else _LIFELINES
    )
    lines += [text for name, text in _FURTHER.items() if name not in study]
    for name in ("criticality", "metrics", "report"):
        usual = Study.model_fields[name].default.model_dump()
        if own := {key: value for key, value in study[name].items() if value != usual[key]}:
            lines.append(tomli_w.dumps({name: own}))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write("\n".join(lines))
    except OSError as error:
        cause = "This file exists already" if path.exists() else error.strerror
        raise InputError(f"{cause}.", "Choose another name with --out.", path) from None


def _mappings(keys: dict[str, Any], network: dict[str, Any]) -> list[str]:
    """The columns that were recognised, and a line to fill in for each material that wasn't."""
    if not network["columns"]:
        return []
    lines = ["", "[network.columns]"]
    for name, header in network["columns"].items():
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
    text = f"# {key} = {example}" if value in (None, {}, []) else _assignment(key, value)
    return f"{text:<32} # {comment}" if comment else text


def _assignment(key: str, value: Any) -> str:
    name = tomli_w.dumps({key: 0}).removesuffix(" = 0\n")
    if isinstance(value, dict):
        return f"{name} = {{ {', '.join(_assignment(*pair) for pair in value.items())} }}"
    return f"{name} = {json.dumps(value, ensure_ascii=False)}"
