"""A description of all that programs and study files rely on. Run it to print that as JSON."""

import dataclasses
import inspect
import json
from typing import get_args

import typer
from pydantic import BaseModel

import mainshock
from mainshock.cli.app import app
from mainshock.study.schema import Study


def arguments(function):
    """In order. One that must be given ends in `!`, and one given only by name starts with `.`."""
    marks = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": "."}
    return [
        marks.get(each.kind.name, "")
        + name
        + ("!" if each.default is each.empty and not each.kind.name.startswith("VAR") else "")
        for name, each in inspect.signature(function).parameters.items()
    ]


def attributes(kind):
    fields = (
        [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    return sorted(name for name in {*dir(kind), *fields} if not name.startswith("_"))


def sections_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from sections_in(inner)


def study_keys(section=Study, prefix=""):
    for name, field in section.model_fields.items():
        yield prefix + name
        for inner in sections_in(field.annotation):
            yield from study_keys(inner, f"{prefix}{name}.")


def interface():
    named = {name: getattr(mainshock, name) for name in mainshock.__all__}
    public = {name: each for name, each in named.items() if each is not mainshock.RunError}
    returned = {name: inspect.signature(each).return_annotation for name, each in public.items()}
    returned |= {name: each for name, each in public.items() if dataclasses.is_dataclass(each)}
    return {
        "names": sorted(named),
        "arguments": {name: arguments(each) for name, each in public.items()},
        "attributes": {
            name: attributes(kind)
            for name, kind in returned.items()
            if dataclasses.is_dataclass(kind)
        },
        "flags": {
            name: sorted(flag for each in command.params for flag in each.opts if flag[0] == "-")
            for name, command in typer.main.get_command(app).commands.items()
        },
        "study_keys": sorted({*study_keys()}),
    }


if __name__ == "__main__":
    print(json.dumps(interface(), indent=1))
