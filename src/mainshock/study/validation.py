"""Saying what is wrong in a study: the key, its line, the cause and the fix."""

import re
import tomllib
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from mainshock.core.errors import InputError, nearest
from mainshock.core.keys import Fix, Section, keys_within, parts_of, section_in
from mainshock.core.values import FORMS
from mainshock.study.schema import Study


def syntax_error(error: tomllib.TOMLDecodeError, text: str, path: Path) -> InputError:
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", str(error))
    lines = text.rstrip().split("\n")
    line = min(int(place[1]), len(lines)) if place and place[1] else len(lines)
    reason, row = str(error)[: place.start() if place else None], lines[line - 1].strip()
    fix = 'Write key = value, with text in "quotes" and a point as the decimal mark.'
    if "\\" in row:
        fix = "Write paths with forward slashes, or in single quotes."
    elif re.search("[\u2018\u2019\u201c\u201d]", row):
        fix = 'Use straight quotes ("), not curly ones.'
    elif "overwrite" in reason or "twice" in reason:
        fix = "Give each key, and each [section], once."
    return InputError(f"This isn't valid TOML ({reason}): {row[:100]}", fix, path, line)


def value_error(
    error: ValidationError, text: str, path: Path | None, overridden: list[str]
) -> InputError:
    # A misspelt key also makes the right one missing, so it is reported first.
    problem = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    names = [part for part in problem["loc"] if isinstance(part, str) and part not in FORMS]
    key = ".".join(names)
    cause, fix = _describe(problem, names)
    if key and any(f"{given}.".startswith(f"{key}.") for given in overridden):
        return InputError(cause, fix)
    is_numbered = names[:1] == ["earthquake"] and len(problem["loc"]) > 1
    place = problem["loc"][1] if is_numbered else 0
    return InputError(
        cause, fix, path, _line_of(names, text, place if isinstance(place, int) else 0)
    )


def _describe(problem: ErrorDetails, names: list[str]) -> tuple[str, str]:
    key = ".".join(names)
    input_error = problem.get("ctx", {}).get("error")
    if isinstance(input_error, InputError):
        return f"In {key}: {input_error.cause}" if key else input_error.cause, input_error.fix
    if problem["type"] == "extra_forbidden":
        return f"There is no key called {key}.", _suggest(names)
    if problem["type"] == "missing":
        is_list = isinstance(problem["loc"][-1], int)
        return f"{key} is {'too short' if is_list else 'missing'}.", _form(names[-1], "Add it.")
    wanted = re.sub(r"^(Input|Tuple|List) should", "It should", problem["msg"])
    wanted = re.sub(r", (unable to|got a).*| or instance of \w+| after validation.*", "", wanted)
    wanted = wanted.replace("valid dictionary", "[section] of keys").replace("tuple", "list")
    return f"{key} can't be {problem['input']!r:.80}.", _form(names[-1], f"{wanted}.")


def _form(name: str, otherwise: str) -> str:
    """The fix that is declared for a key of this name."""
    fields = (key.field for key in keys_within(Study) if key.name == name)
    fixes = (part.sentence for each in fields for part in parts_of(each) if isinstance(part, Fix))
    return next(fixes, otherwise)


def _suggest(names: list[str]) -> str:
    section: type[Section] = Study
    for name in names[:-1]:
        if name in section.model_fields:
            section = section_in(section.model_fields[name]) or section
    keys = [field.alias or name for name, field in section.model_fields.items()]
    if names[-1] not in keys:
        homes = [key for key in all_keys() if key.endswith(f".{names[-1]}")]
        if homes:
            return f"Did you mean {' or '.join(homes)}?"
    similar = nearest(names[-1], keys)
    if similar:
        return f"Did you mean {'.'.join([*names[:-1], similar])}?"
    return f"The keys there are {', '.join(keys)}."


def all_keys() -> list[str]:
    return [key.path for key in keys_within(Study)]


def _line_of(names: list[str], text: str, earthquake: int) -> int | None:
    """The line that sets a key, or else the nearest one that holds it."""
    nearest_line, table, earthquakes = None, [], 0
    for line, row in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*\[+([\w. -]+)\]", row):
            here = table = [part.strip() for part in header[1].split(".")]
            earthquakes += table == ["earthquake"]
        elif assignment := re.match(r"\s*([\w.-]+)\s*=", row):
            here = [*table, *assignment[1].split(".")]
        else:
            continue
        is_another = here[0] == "earthquake" and earthquakes not in (0, earthquake + 1)
        if here == names[: len(here)] and not is_another:
            nearest_line = line
    return nearest_line
