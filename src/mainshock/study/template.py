"""The commented study file that `mainshock init` writes."""

import os
from pathlib import Path
from textwrap import wrap
from typing import Any

import tomli_w

from mainshock.core.errors import InputError
from mainshock.study.results import Results
from mainshock.study.schema import FILE_KEYS

_EARTHQUAKES = """\
# Give one earthquake: remove the # from [[earthquake]] and from one kind of shaking.
# [[earthquake]]
# shakemap = "grid.xml"          # from the USGS, zipped or not
# pgv_cm_s = 30                  # or the same shaking everywhere
# pgv_file = "pgv.csv"           # or a table with the columns id and pgv_cm_s
# magnitude = 6.7                # or a magnitude, with these three:
# epicenter = [-122.18, 37.80]   #   longitude first
# model = "yu-jin-2008"          #   or "rupakhety-2011"
# site = "rock"                  #   or "soil"
"""
# A comment, or for a key without a default, an example and a comment.
_HINTS: dict[str, dict[str, str | tuple[str, str]]] = {
    "network": {
        "file": "",
        "crs": ('"EPSG:2227"', "the coordinate system, which a ShakeMap needs unless in degrees"),
        "attributes": ('"pipes.csv"', "columns: id, material, joint, soil, install year"),
        "default_material": "for pipes with no material",
        "columns": ('{ id = "WATMAINID" }', "only where a column isn't recognised"),
        "materials": ('{ HDPE = "pvc" }', "what each unknown material behaves like"),
        "encoding": ('"cp1252"', "only if accented ids look wrong"),
    },
    "damage": {
        "model": "",
        "rate": 'or "median"',
        "scatter": "samples also vary the repair rate",
        "break_share": "of repairs; the rest are leaks",
        "ageing_factor": "multiplies every repair rate",
    },
    "simulation": {"samples": "", "seed": ""},
    "reliability": {
        "cut_by": 'or "repair": a leak cuts the pipe too',
        "method": 'or "exact", "monte-carlo", "cut-sets", "paths"',
        "direction": 'or "devices", "drawn", "flow"',
        "nodes": ('["J-1"]', "list the paths to these, and their chance from each source"),
    },
    "restoration": {
        "services": ("20000", "service connections; estimated unless you give them"),
        "crews": ("2", "or [[day, crews], ...]; estimated unless you give them"),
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
"""
_FILE_KEYS = {key.partition(".")[2] for key in FILE_KEYS}


def write_template(checked: Results, path: Path) -> None:
    """Write the checked study with what was found in it, refusing to overwrite a file."""
    study = checked.study
    if "network" not in study:
        raise InputError("A study file needs a network to describe.", "Give an .inp file.")
    network = checked.summary["network"]
    found = [
        f"{network['pipes']:,} pipes, {network['nodes']:,} nodes, {network['length_km']:,.1f} km.",
        *checked.summary["assumptions"],
        *(f"Warning: {sentence}" for sentence in checked.summary["warnings"]),
    ]
    lines = ["# A Mainshock study. Paths start from this file's folder. What was found:"]
    for sentence in found:
        printable = "".join(c if c.isprintable() else " " for c in sentence)
        lines += wrap(printable, 98, initial_indent="# - ", subsequent_indent="#   ")
    if "title" in study:
        lines += ["", _assignment("title", study["title"], path)]
    for section, hints in _HINTS.items():
        lines += ["", f"[{section}]"]
        lines += [_line(key, study[section].get(key), hint, path) for key, hint in hints.items()]
    lines.append("")
    for earthquake in study["earthquake"]:
        lines += ["[[earthquake]]", *(_assignment(k, v, path) for k, v in earthquake.items()), ""]
    if not study["earthquake"]:
        lines.append(_EARTHQUAKES)
    lines.append(
        tomli_w.dumps({"lifelines": study["lifelines"]}) if study["lifelines"] else _LIFELINES
    )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write("\n".join(lines))
    except OSError as error:
        cause = "This file exists already" if path.exists() else error.strerror
        raise InputError(f"{cause}.", "Choose another name with --out.", path) from None


def _line(key: str, value: Any, hint: str | tuple[str, str], path: Path) -> str:
    example, comment = hint if isinstance(hint, tuple) else ("", hint)
    text = f"# {key} = {example}" if value in (None, {}, []) else _assignment(key, value, path)
    return f"{text:<32} # {comment}" if comment else text


def _assignment(key: str, value: Any, path: Path) -> str:
    if isinstance(value, dict):
        pairs = (tomli_w.dumps({name: text}).strip() for name, text in value.items())
        return f"{key} = {{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"{key} = {value}"
    return tomli_w.dumps({key: _relative(value, path) if key in _FILE_KEYS else value}).strip()


def _relative(file: str, study: Path) -> str:
    try:
        return Path(os.path.relpath(file, study.absolute().parent)).as_posix()
    except ValueError:  # on another Windows drive
        return Path(file).as_posix()
