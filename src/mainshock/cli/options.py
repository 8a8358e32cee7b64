"""The command line's options, and the study keys that they set."""

import re
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from mainshock.core.errors import InputError


def _option(name: str, metavar: str, panel: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


Input = Annotated[
    Path,
    typer.Argument(
        metavar="INPUT",
        help="A study file, an EPANET .inp network, or a GIS layer or table of pipes.",
    ),
]
Inputs = Annotated[
    list[Path],
    typer.Argument(
        metavar="INPUT...",
        help="A study with what-ifs; or studies or results folders, the baseline first.",
    ),
]
Curves = Annotated[
    Path, typer.Argument(metavar="INPUT", help="A table of curves, or a study with [hazus].")
]
NetworkFile = Annotated[
    Path,
    typer.Argument(
        metavar="NETWORK", help="An EPANET .inp network, or a GIS layer or table of pipes."
    ),
]
Folder = Annotated[Path, typer.Argument(metavar="RESULTS", help="A results folder.")]
UnitSystem = Annotated[str | None, _option("--units", "si|us", "Output", "The report's units.")]
ShakeMap = Annotated[
    Path | None,
    _option("--shakemap", "FILE", "Earthquake", "A USGS grid.xml, raster.zip or shape.zip."),
]
Pgv = Annotated[
    float | None,
    _option("--pgv", "CM_S", "Earthquake", "The same peak ground velocity everywhere."),
]
Magnitude = Annotated[
    float | None, _option("--magnitude", "M", "Earthquake", "A magnitude, with --epicenter.")
]
Epicenter = Annotated[
    str | None, _option("--epicenter", "X,Y", "Earthquake", "Longitude first, then latitude.")
]
Tickets = Annotated[
    Path | None, _option("--tickets", "FILE", "Response", "The latest export of all the tickets.")
]
EarthquakeTime = Annotated[
    str | None, _option("--earthquake-time", "TIME", "Response", "As in 2026-03-14T04:30.")
]
Now = Annotated[
    str | None, _option("--now", "TIME", "Response", "The present time, when the work list starts.")
]
Attributes = Annotated[
    Path | None, _option("--attributes", "FILE", "Network", "A table of pipe ids and materials.")
]
Crs = Annotated[
    str | None, _option("--crs", "CODE", "Network", "The coordinate system, such as EPSG:2227.")
]
Overrides = Annotated[
    list[str] | None,
    _option(
        "--set", "KEY=VALUE", "Run", "Set a study key, such as restoration.crews=4; repeatable."
    ),
]
Vary = Annotated[
    list[str] | None,
    _option(
        "--vary",
        "KEY=VALUES",
        "Sweep",
        "A study key, with A,B,C or START:STOP:STEP; once or twice.",
    ),
]
Fields = Annotated[
    list[str] | None,
    _option(
        "--field", "NAME", "Sweep", "A number of the summary, such as metrics.trm; repeatable."
    ),
]
Seed = Annotated[int | None, _option("--seed", "N", "Run", "The random seed; 0 by default.")]
Samples = Annotated[int | None, _option("--samples", "N", "Run", "How many; 1000 by default.")]
WorkerCount = Annotated[
    int | None, _option("--workers", "N", "Run", "Cores to use; all by default.")
]
ClusterAddress = Annotated[
    str | None, _option("--cluster", "ADDRESS", "Run", "A Dask scheduler to run the batches on.")
]
Out = Annotated[Path | None, _option("--out", "DIR", "Output", "The folder for the results.")]
StudyOut = Annotated[
    Path, _option("--out", "PATH", "Output", "A .toml file, or a folder; study.toml by default.")
]
Json = Annotated[
    bool, typer.Option("--json", help="Print only the summary, as JSON.", rich_help_panel="Output")
]

_KEY_OF_OPTION = {
    "shakemap": "earthquake.shakemap",
    "pgv": "earthquake.pgv_cm_s",
    "magnitude": "earthquake.magnitude",
    "epicenter": "earthquake.epicenter",
    "tickets": "earthquake.damage_file",
    "earthquake_time": "response.earthquake_time",
    "now": "response.now",
    "attributes": "network.attributes",
    "crs": "network.crs",
    "units": "report.units",
    "seed": "simulation.seed",
    "samples": "simulation.samples",
}


def overrides(given: dict[str, Any]) -> dict[str, Any]:
    """The study keys that a command's options set."""
    keys = dict(map(_setting, given.get("settings") or []))
    keys |= {
        key: given[name] for name, key in _KEY_OF_OPTION.items() if given.get(name) is not None
    }
    if given.get("vary"):
        keys["sweep.vary"] = _varied(given["vary"])
    if given.get("fields"):
        keys["sweep.fields"] = [
            name.strip() for each in given["fields"] for name in each.split(",")
        ]
    if isinstance(epicenter := keys.get("earthquake.epicenter"), str):
        keys["earthquake.epicenter"] = [part.strip() for part in epicenter.strip("[]()").split(",")]
    return keys


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"--set {text} doesn't set anything.", "Write --set section.key=value.")
    return key, _value(value)


def _varied(texts: list[str]) -> dict[str, Any]:
    varied: dict[str, Any] = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if not (key and values) or key in varied:
            raise InputError(
                f"--vary {text} {'repeats a key' if key in varied else 'varies nothing'}.",
                "Write each key once, as --vary section.key=A,B,C or =START:STOP:STEP.",
            )
        listed = _value(values)
        listed = listed if isinstance(listed, list) else _value(f"[{values}]")
        if re.fullmatch(r"[-+\d.eE ]*(:[-+\d.eE ]*)+", values):
            varied[key] = values
        elif isinstance(listed, list):
            varied[key] = listed
        else:
            varied[key] = [_value(each.strip()) for each in values.strip("[]").split(",")]
    return varied


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text  # shells strip the quotes from text
