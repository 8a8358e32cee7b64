"""The keys of the run as a whole: `[simulation]`, `[report]`, `[sweep]` and `[what_if]`."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from mainshock.core import limits
from mainshock.core.keys import Section
from mainshock.core.values import Ids, Number, Seed, Whole, Word, beside_study
from mainshock.study.paths import change_paths
from mainshock.study.sweep_values import dotted, varied_values


class SimulationSection(Section):
    samples: Annotated[Whole, Field(ge=1, le=limits.SAMPLES)] = 1000
    """Of the damage."""
    seed: Seed = 0
    """The same seed gives the same tables."""
    interval_width: Annotated[Number, Field(gt=0, le=1)] | None = None
    """[Stops sampling](long-runs.md#stopping-early) at this width, such as `0.01`."""


class ReportSection(Section):
    units: Annotated[Literal["si", "us"], Word] = "si"
    """In the report and the terminal; tables and assumptions stay in SI."""


def _placed(key: str, value: Any, info: ValidationInfo) -> Any:
    return change_paths(key, value, lambda path, _: str(beside_study(path, info)))


def _spelt_out(given: Any, info: ValidationInfo) -> Any:
    if not isinstance(given, dict):
        return given
    varied = varied_values(given).items()
    return {key: [_placed(key, each, info) for each in values] for key, values in varied}


class SweepSection(Section):
    vary: Annotated[dict[str, list[Any]], BeforeValidator(_spelt_out)] = {}
    """As `--vary`: `{ "earthquake.pgv_cm_s" = [10, 20], "damage.ageing_factor" = "1:3:0.5" }`."""
    fields: Ids = []
    """As `--field`. Default: the headline numbers."""


def _by_whole_key(given: dict[str, dict[str, Any]], info: ValidationInfo) -> Any:
    return {
        name: {key: _placed(key, value, info) for key, value in dotted(keys)}
        for name, keys in given.items()
    }


WhatIfs = Annotated[dict[str, dict[str, Any]], AfterValidator(_by_whole_key)]
