"""Running a study at every combination of the values of one or two keys."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mainshock.analyses import inputs
from mainshock.analyses.recovery.outputs import RecoverySummary
from mainshock.analyses.registry import ANALYSES
from mainshock.core.errors import InputError, nearest
from mainshock.core.notes import Note
from mainshock.core.reuse import reusing
from mainshock.core.wording import some
from mainshock.execution.workers import Workers, show_nothing
from mainshock.results.model import SUMMARY_HEAD, Results, sweep_table, with_notes
from mainshock.study.loading import load_study, load_sweep
from mainshock.study.provenance import resolved_study
from mainshock.study.schema import Study
from mainshock.workflows.run import every_analysis, run_study

_PLOTTED_FIRST = {"recovery": -3, "damage": -2, "metrics": -1}
# The headlines of a study without an earthquake.
_OF_CONDITION = ("metrics.multi_attribute", "metrics.robustness", "condition.forecast_breaks")
# Keys that can change which numbers a summary has.
_RESHAPING = ("reliability.", "aftershocks.", "hydraulics.hours", "plan.")
# An estimate is one of these centres with its interval. Its percentiles go beside it in the table.
_CENTRES, _ENDS, _PERCENTILES = ("value", "mean"), ("low", "high"), ("p5", "p50", "p95")
_MEAN_PGV = "earthquakes.0.mean_pgv_cm_s"

Point = dict[str, Any]


@dataclass(frozen=True)
class Sweep:
    points: list[Point]
    studies: list[Study]
    fields: list[str]

    @property
    def files(self) -> dict[Path, str]:
        return {path: key for study in self.studies for path, key in study.files.items()}


def plan_sweep(path: Path, overrides: Mapping[str, Any]) -> Sweep:
    """Every point is validated before the first is run."""
    section = load_sweep(path, overrides)
    if not section.vary:
        raise InputError(
            "Nothing is varied.",
            "Add --vary KEY=VALUES, such as --vary earthquake.pgv_cm_s=0:50:5, or set sweep.vary.",
        )
    combinations = itertools.product(*section.vary.values())
    points = [dict(zip(section.vary, values, strict=True)) for values in combinations]
    return Sweep(points, [load_study(path, {**overrides, **p}) for p in points], section.fields)


def run_sweep(sweep: Sweep, workers: Workers) -> Results:
    """Every point has the same seed, unless that is varied, so that curves are smooth."""
    analyses, summaries, point_notes = _analyses_for(sweep), [], []
    quiet = replace(workers, show=show_nothing)
    with reusing():
        for done, (point, study) in enumerate(zip(sweep.points, sweep.studies, strict=True)):
            workers.show("Sweeping", done / len(sweep.points))
            try:
                run = run_study(study, analyses, quiet, in_full=False)
                if not done:
                    _require_sections(sweep.fields, run, study, quiet)
            except InputError as error:
                raise error.within(f"At {_describe(point)}") from None
            summaries.append(run.summary)
            point_notes.append(run.notes)
            if not done and not any(key.startswith(_RESHAPING) for key in point):
                _choose_fields(sweep.fields, summaries)  # a misspelling stops it early
    fields = [
        name for name in _choose_fields(sweep.fields, summaries) if name not in sweep.points[0]
    ]
    if not fields:
        raise InputError("The only field is a key that is varied.", "Choose another, with --field.")
    rows = [point | _row(fields, each) for point, each in zip(sweep.points, summaries, strict=True)]
    first, keys = summaries[0], list(sweep.points[0])
    summary: dict[str, Any] = {
        **SUMMARY_HEAD,
        "title": first["title"],
        **{
            name: first[name]
            for name in ("network", "earthquakes")
            if name in first and all(each.get(name) == first[name] for each in summaries)
        },
        "sweep": {"keys": keys, "fields": fields, "points": rows},
        "assumptions": [],
        "warnings": [],
    }
    if not sweep.fields and (rivals := _rivals_of_recovery(fields)):
        summary["sweep"]["not_plotted"] = rivals
    record = resolved_study(sweep.studies[0], sweep.files)
    results = Results(summary=summary, study=record, sweep=sweep_table(summary["sweep"]))
    return with_notes(results, _merged_notes(sweep.points, point_notes))


def _headline_fields() -> list[str]:
    analyses = sorted(ANALYSES.values(), key=lambda each: _PLOTTED_FIRST.get(each.section, 0))
    return [f"{each.section}.{field}" for each in analyses for field in each.headlines]


def _rivals_of_recovery(fields: list[str]) -> list[str]:
    """The restoration's fields that the recovery has too."""
    return [
        name
        for name in fields
        if name.startswith("restoration.") and name.replace("restoration", "recovery") in fields
    ]


def _analyses_of(fields: Iterable[str]) -> dict[str, list[str]]:
    """By the section of each field, of which an abbreviation may have none."""
    sections = set()
    for name in fields:
        homes = [each for each in _headline_fields() if each.partition(".")[2] == name]
        sections |= {each.partition(".")[0] for each in homes or [name]}
    every = every_analysis()
    return {
        section: [name for name in every if ANALYSES[name].section == section][:1]
        for section in sorted(sections - {*inputs.SECTIONS})
    }


def _analyses_for(sweep: Sweep) -> list[str]:
    """Those of the fields; and of the headlines, unless every field names its section."""
    wanted = [*_analyses_of(sweep.fields).values()]
    if not sweep.fields or not all(wanted):
        of_headlines = _analyses_of(_headline_fields())
        words = {name.partition(".")[0] for name in sweep.fields}
        if sweep.fields and words.isdisjoint(RecoverySummary.__annotations__):
            del of_headlines["recovery"]  # it is the slowest, and no abbreviation can be its own
        wanted += of_headlines.values()
    if not sweep.fields and not sweep.studies[0].has_earthquake:
        wanted += _analyses_of(_OF_CONDITION).values()
    return [name for names in wanted for name in names]


def _require_sections(fields: list[str], first: Results, study: Study, workers: Workers) -> None:
    """An analysis that was left out gives its reason when it is asked for alone."""
    for names in _analyses_of(fields).values():
        if names and ANALYSES[names[0]].section not in first.summary:
            run_study(study, names, workers, in_full=False)


def _numbers(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Every number, or missing number, in a summary, by its dotted name."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _numbers(inner, f"{name}.{key}" if name else str(key))
    elif not isinstance(value, str | bool):
        yield name, value


def _centre_of(name: str, numbers: Mapping[str, Any]) -> str | None:
    """Of an estimate. A plan also has a `value`, but that is one number among many."""
    if not all(f"{name}.{end}" in numbers for end in _ENDS):
        return None
    return next((centre for centre in _CENTRES if f"{name}.{centre}" in numbers), None)


def _choose_fields(wanted: list[str], summaries: list[dict[str, Any]]) -> list[str]:
    """Full names. An estimate is one field, a section its headline fields or else all of them."""
    names = dict(pair for summary in summaries for pair in _numbers(summary))
    owners = dict.fromkeys(name.rpartition(".")[0] for name in names)
    estimates = {name: centre for name in owners if (centre := _centre_of(name, names))}
    parts = {f"{name}.{part}" for name, centre in estimates.items() for part in (centre, *_ENDS)}
    whole = [*estimates, *(name for name in names if name not in parts)]
    headlines = [name for name in _headline_fields() if name in whole]
    headlines = headlines or [name for name in _OF_CONDITION if name in whole]
    chosen = [] if wanted else headlines
    for name in wanted:
        matches = (
            [each for each in [*estimates, *names] if each == name]
            or [each for each in headlines if f".{name}." in f".{each}."]
            or [each for each in whole if each.endswith(f".{name}")]
            or [each for each in whole if f".{name}." in f".{each}."]
        )
        if not matches:
            similar = nearest(name, [*whole, *(each.rpartition(".")[2] for each in whole)])
            fix = (
                f"Did you mean {similar}?" if similar else f"Choose one such as {some(headlines)}."
            )
            if name.removeprefix("reliability.").startswith(("pairs", "nodes")):
                fix = "Name the nodes in reliability.nodes, and check the source's id."
            raise InputError(f"The summary has no number called {name}.", fix)
        chosen += matches
    return list(dict.fromkeys(chosen))


def _row(fields: list[str], summary: dict[str, Any]) -> Point:
    numbers, row = dict(_numbers(summary)), {}
    for name in fields:
        if centre := _centre_of(name, numbers):
            row[name] = numbers[f"{name}.{centre}"]
            beside = (f"{name}.{part}" for part in (*_ENDS, *_PERCENTILES))
            row |= {each: numbers[each] for each in beside if each in numbers}
        else:
            row[name] = numbers.get(name)
    if any(name.startswith("reliability.") for name in fields):
        row |= {
            f"reliability.{k}_used": summary["reliability"][k] for k in ("method", "node_method")
        }
    return row | ({_MEAN_PGV: numbers[_MEAN_PGV]} if _MEAN_PGV in numbers else {})


def _merged_notes(points: list[Point], point_notes: list[Sequence[Note]]) -> Iterator[Note]:
    """Notes that differ only in their numbers are given once, for one point."""
    alike: dict[Note, list[tuple[Point, Note]]] = {}
    for point, gathered in zip(points, point_notes, strict=True):
        for note in gathered:
            without_numbers = replace(note, sentence=re.sub(r"\d[\d,.]*", "", note.sentence))
            alike.setdefault(without_numbers, []).append((point, note))
    for group in alike.values():
        point, first = group[0]
        if sum(note == first for _, note in group) == len(points):
            yield from dict.fromkeys(note for _, note in group)
            continue
        others = f", and likewise at {len(group) - 1:,} more" if len(group) > 1 else ""
        yield first.within(f"At {_describe(point)}{others}")


def _describe(point: Point) -> str:
    return " and ".join(f"{key} = {value}" for key, value in point.items())
