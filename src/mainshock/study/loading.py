"""From a study file or a bare network, and any overrides, to a checked Study."""

import copy
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from mainshock.core import limits, notes
from mainshock.core.errors import InputError
from mainshock.core.keys import parts_of
from mainshock.core.text import decode, read_bytes
from mainshock.core.values import FileOrTable
from mainshock.network.formats import is_inventory
from mainshock.study.paths import is_path
from mainshock.study.provenance import warn_of_changed_inputs
from mainshock.study.schema import AS_IS, Study
from mainshock.study.sections.earthquake import FAULT_KEYS, MODEL_KEYS, SOURCES, EarthquakeSection
from mainshock.study.sections.risk import RiskSection
from mainshock.study.sections.run import SweepSection
from mainshock.study.sweep_values import varied_values, without_position
from mainshock.study.validation import syntax_error, value_error

_INP_SECTION = re.compile(r"^\s*\[(JUNCTIONS|PIPES|RESERVOIRS)\]", re.IGNORECASE | re.MULTILINE)
_UNQUOTED_SPACES = re.compile(r"^[^\"'\n]*\xa0", re.MULTILINE)
_TICKETS, _CLOCK_KEYS = ("damage_file",), ("earthquake_time", "now")
_LAYER_KEYS = {
    key
    for section in (EarthquakeSection, RiskSection)
    for key, field in section.model_fields.items()
    if FileOrTable in parts_of(field)
}
_PLACES = ("epicenter", "distance_km", "fault")
# Either key replaces the study's other.
_RIVALS = (
    ("earthquake", "annual_rate", "return_period_years"),
    ("earthquake", "liquefaction", "susceptibility"),
    ("risk", "ruptures_file", "hazard_curve_file"),
)
_Model = TypeVar("_Model", bound=BaseModel)
_EXPECTED = "a study file (.toml), an EPANET network (.inp) or a table or layer of pipes"


def load_study(path: Path, overrides: Mapping[str, Any] | None = None) -> Study:
    """`overrides` maps keys such as `"damage.rate"` to values; their paths start from here."""
    with notes.gather() as loading_notes:
        study = _validated(Study, path, overrides)
        warn_of_changed_inputs(study)
    study.notes.extend(each for each in loading_notes if each.is_warning)
    return study


def load_sweep(path: Path, overrides: Mapping[str, Any]) -> SweepSection:
    """That section alone: the rest may need the varied keys to make sense."""
    return _validated(_SweepOnly, path, overrides).sweep


def load_hazus(path: Path, overrides: Mapping[str, Any]) -> Study:
    """From a study, or from the table of curves itself."""
    if not is_inventory(path):
        return load_study(path, overrides)
    return _checked(Study, {"hazus": {"file": path.name}}, overrides, path, None)


def what_ifs(study: Study) -> dict[str, Study]:
    variants = {}
    for name, changes in study.what_if.items():
        keys = study.model_dump(mode="json", exclude_unset=True, exclude={"what_if", "sweep"})
        try:
            if name == AS_IS or any(key.startswith(("simulation.", "what_if.")) for key in changes):
                raise InputError(
                    "A what-if shares the study's samples, and has a name of its own.",
                    "Remove or rename it.",
                )
            variants[name] = _checked(Study, keys, changes, Path("study"), None)
        except InputError as error:
            raise error.within(f"In what_if.{name}") from None
    return variants


class _SweepOnly(BaseModel):
    sweep: SweepSection = SweepSection()


def _validated(model: type[_Model], path: Path, overrides: Mapping[str, Any] | None) -> _Model:
    text = _study_text(path)
    keys = {"network": {"file": path.name}} if text is None else _parse(text, path)
    return _checked(model, keys, overrides, path, text)


def _checked(
    model: type[_Model],
    keys: dict[str, Any],
    overrides: Mapping[str, Any] | None,
    path: Path,
    text: str | None,
) -> _Model:
    changes = {without_position(key): value for key, value in (overrides or {}).items()}
    _drop_replaced_shaking(keys, changes)
    _drop_replaced_fragility(keys, changes)
    _drop_rivals(keys, changes)
    for key, value in changes.items():
        _set(keys, key, _from_here(key, value))
    try:
        return model.model_validate(keys, context={"folder": path.absolute().parent})
    except ValidationError as error:
        raise value_error(error, text or "", path if text else None, list(changes)) from None


def _from_here(key: str, value: Any) -> Any:
    if key == "sweep.vary" and isinstance(value, Mapping):
        varied = varied_values(value).items()
        return {name: [_from_here(name, each) for each in values] for name, values in varied}
    if isinstance(value, Mapping):
        return {name: _from_here(f"{key}.{name}", inner) for name, inner in value.items()}
    is_file = is_path(key, value)
    return Path(value).expanduser().absolute() if is_file else copy.deepcopy(value)


def _study_text(path: Path) -> str | None:
    """None where the file is a network."""
    suffix = path.suffix.lower()
    if suffix == ".inp" or is_inventory(path):
        return None
    limit = limits.STUDY_BYTES if suffix == ".toml" else limits.TEXT_BYTES
    text = decode(read_bytes(path, limit=limit), path, _EXPECTED).content
    if _INP_SECTION.search(text):
        return None
    # Notepad adds .txt to whatever name it is given.
    if suffix != ".toml" and not re.search(r"^\s*\[+(network|earthquake)\]", text, re.MULTILINE):
        is_grid = "<shakemap_grid" in text[:2000]
        fix = "Name the network first, and this file after --shakemap." if is_grid else None
        raise InputError(f"This isn't {_EXPECTED}.", fix or f"Give {_EXPECTED}.", path)
    return text


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        # Text pasted from a web page brings no-break spaces, which can't be seen.
        return tomllib.loads(_UNQUOTED_SPACES.sub(lambda m: m[0].replace("\xa0", " "), text))
    except tomllib.TOMLDecodeError as error:
        raise syntax_error(error, text, path) from None
    except (RecursionError, ValueError):
        cause = "A value is too long, or nested too deeply."
        raise InputError(cause, "Check that it is a study file.", path) from None


def _drop_replaced_shaking(keys: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """Giving another kind of shaking, or another place, replaces the study's own."""
    places = ("epicenter", "distance_km")
    if any(f"earthquake.{place}" in changes for place in places):
        for name in (*places, *FAULT_KEYS):
            _table(keys, "earthquake").pop(name, None)
    if not (new := [source for source in SOURCES if f"earthquake.{source[0]}" in changes]):
        return
    earthquake = _table(keys, "earthquake")
    given = [source for source in SOURCES if source[0] in earthquake]
    is_placed, is_moved = (
        any(f"{prefix}{key}" in named for key in _PLACES)
        for prefix, named in (("", earthquake), ("earthquake.", changes))
    )
    is_beside = MODEL_KEYS in given and any(source in given for source in SOURCES[:3])
    # A new magnitude gives the shaking only with a place, and not where the old one didn't.
    if not is_moved and (is_beside or not is_placed):
        new = [source for source in new if source != MODEL_KEYS]
    if not new:
        return
    replaced = [source for source in SOURCES if source not in new]
    # A magnitude that didn't give the shaking stays. So does one that the liquefaction needs,
    # unless a ShakeMap brings its own.
    is_modelled = MODEL_KEYS in given and is_placed and not is_beside
    is_needed = "susceptibility" in earthquake and SOURCES[0] not in new
    kept = {"magnitude"} if is_needed or not is_modelled else set()
    given = [source for source in given if is_modelled or source != MODEL_KEYS]
    response = keys.get("response")
    has_clock = isinstance(response, dict) and not response.keys().isdisjoint(_CLOCK_KEYS)
    # After a real earthquake, new tickets keep the shaking, and a new ShakeMap keeps the tickets.
    is_real = has_clock or (_TICKETS in given and len(given) > 1)
    if is_real and new == [_TICKETS]:
        replaced = []
    elif is_real or any(f"response.{key}" in changes for key in _CLOCK_KEYS):
        replaced = [source for source in replaced if source != _TICKETS]
    for source in replaced:
        for name in {*source} - kept:
            earthquake.pop(name, None)
    if earthquake.keys().isdisjoint(("shakemap", "pgv_file")) and SOURCES[0] not in new:
        earthquake.pop("to_geometric_mean", None)


def _drop_replaced_fragility(keys: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """A class replaces the study's own curve, and a curve its class."""
    replaced = {"class": ("median_pga_g", "beta"), "median_pga_g": ("class", "out_of_service_from")}
    for key in changes:
        match key.split("."):
            case ["fragility", name, given]:
                for other in replaced.get(given, ()):
                    _table(_table(keys, "fragility"), name).pop(other, None)


def _drop_rivals(keys: dict[str, Any], changes: Mapping[str, Any]) -> None:
    for section, *rivals in _RIVALS:
        for new, old in (rivals, rivals[::-1]):
            if f"{section}.{new}" in changes:
                _table(keys, section).pop(old, None)


def _set(keys: dict[str, Any], key: str, value: Any) -> None:
    *sections, name = key.split(".")
    if sections[:1] == ["earthquake"] and len(sections) > 1 and sections[1].isdecimal():
        listed = keys.get("earthquake")
        if not isinstance(listed, list) or int(sections[1]) >= len(listed):
            raise InputError(f"The study has no earthquake for {key}.", "Count them from 0.")
        keys, sections = listed[int(sections[1])], sections[2:]
    for section in sections:
        if section in _LAYER_KEYS and isinstance(keys.get(section), str | Path):
            keys[section] = {"file": keys[section]}
        keys = _table(keys, section)
    keys[name] = value


def _table(keys: dict[str, Any], name: str) -> dict[str, Any]:
    table = keys.setdefault(name, {})
    if isinstance(table, list) and table:
        table = table[0]
    if not isinstance(table, dict):
        raise InputError(f"{name} is a value, not a section of keys.", "Write section.key=value.")
    return table
